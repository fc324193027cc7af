import pytest

from campaigns.models import Ad

QUEUE = "/admin/review-queue/"


@pytest.fixture
def ad(world):
    waiting = world.add_campaign().ad
    waiting.set_review("pending")
    return waiting


def decide(world, ad, **fields):
    page = world.console().post(QUEUE, {"kind": "ad", "id": ad.pk, "version": ad.version, **fields}, follow=True)
    return page.text, *Ad.objects.values_list("review", "review_note").get(pk=ad.pk)


@pytest.mark.usefixtures("ad")
def test_an_ad_is_previewed_in_a_sandbox(world):
    assert 'sandbox="allow-scripts"' in world.console().get(QUEUE).text


def test_an_approved_ad_leaves_the_queue_and_serves(world, ad):
    page, *_ = decide(world, ad, approve="")
    assert "Nothing awaits approval." in page
    assert "adm" in world.bid()


def test_a_rejection_keeps_its_reason(world, ad):
    assert decide(world, ad, reject="", note="It flashes")[1:] == ("rejected", "It flashes")


def test_a_rejection_needs_a_reason(world, ad):
    page, review, _ = decide(world, ad, reject="")
    assert "Say why" in page
    assert review == "pending"


def test_an_ad_that_was_edited_meanwhile_is_not_approved(world, ad):
    assert decide(world, ad, approve="", version="an older one")[1] == "pending"


def test_another_tenants_ad_does_not_exist(outsider, ad):
    form = {"kind": "ad", "id": ad.pk, "version": ad.version, "approve": ""}
    assert outsider.console().post(QUEUE, form).status_code == 404
