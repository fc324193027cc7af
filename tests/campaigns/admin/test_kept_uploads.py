"""An upload survives a refused form."""

import re

import pytest
from django.core.files.storage import default_storage
from django.core.files.uploadedfile import SimpleUploadedFile
from django.utils import timezone

from campaigns.models import Ad, KeptUpload, kept_uploads
from campaigns.tasks import forget_uploads
from tests.campaigns.admin.test_campaign_form import FORM
from tests.support.world import picture

WEBM = b"\x1a\x45\xdf\xa3" + bytes(20)
NO_PRICE = {"cpm": ""}


def send(world, *parts, role="advertiser"):
    form = FORM | {"advertiser": world.a1.pk}
    for part in parts:
        form |= part
    return world.console(role).post("/admin/campaigns/campaign/add/", form)


def tokens_in(response):
    return dict(re.findall(r'name="([\w-]+-kept)" value="(\w+)"', response.text))


def expire():
    KeptUpload.objects.update(kept_at=timezone.now() - kept_uploads.KEPT_FOR)


@pytest.fixture
def kept(world):
    return tokens_in(send(world, NO_PRICE, {"ads-0-image": picture(300, 250)}))


def test_an_image_survives_two_refusals(world, kept):
    send(world, tokens_in(send(world, NO_PRICE, kept)))
    assert Ad.objects.get().image.read() == picture(300, 250).read()


def test_a_native_ads_icon_survives(world):
    native = {"ads-0-format": "native", "ads-0-title": "Hello"}
    send(world, native, tokens_in(send(world, native, NO_PRICE, {"ads-0-icon": picture(64, 64)})))
    assert Ad.objects.get().icon_size == [64, 64]


def test_a_video_and_its_rendition_survive_though_the_rows_close_up(world):
    video = {"ads-0-format": "video", "ads-0-width": 640, "ads-0-height": 360, "ads-0-duration": 15}

    def row(number):
        return {"ads-0-renditions-0-url": ""} | {f"ads-0-renditions-{number}-{side}": 9 for side in ("width", "height")}

    files = {
        "ads-0-video": SimpleUploadedFile("large.webm", WEBM),
        "ads-0-renditions-2-file": SimpleUploadedFile("small.webm", WEBM + b"small"),
    }
    send(world, video, row(0), tokens_in(send(world, video, row(2), NO_PRICE, files)))
    ad = Ad.objects.get()
    assert ad.video.read() == WEBM
    assert default_storage.open(ad.renditions[0]["file"]).read() == WEBM + b"small"


def test_an_upload_survives_on_the_ads_own_form(world):
    page = f"/admin/campaigns/ad/{world.add_campaign().ad.pk}/change/"
    form = {"name": "Ad", "format": "image", "landing_url": "https://shop.test/"}
    refused = world.console("advertiser").post(page, form | {"name": "", "image": picture(300, 250)})
    world.console("advertiser").post(page, form | tokens_in(refused))
    assert Ad.objects.get().width == 300


def test_a_new_file_replaces_the_kept_one(world, kept):
    send(world, kept, {"ads-0-image": picture(728, 90)})
    assert Ad.objects.get().width == 728


def test_a_kept_file_can_be_discarded(world, kept):
    assert "This is needed" in send(world, kept, {"ads-0-image-discard": "on"}).text


def test_a_file_that_no_ad_could_use_is_not_kept(world):
    send(world, {"ads-0-image": SimpleUploadedFile("a.png", b"text")})
    assert not KeptUpload.objects.exists()


def test_another_person_cannot_use_it(world, kept):
    assert "no longer kept" in send(world, kept, role="operator").text


def test_the_form_is_not_saved_without_a_file_that_has_expired(world, kept):
    expire()
    assert "no longer kept" in send(world, kept).text


def test_saving_forgets_it(world, kept):
    send(world, kept)
    assert not KeptUpload.objects.exists()


def test_an_abandoned_one_is_forgotten_once_it_expires(world, kept):
    forget_uploads()
    assert KeptUpload.objects.exists()
    expire()
    forget_uploads()
    assert not KeptUpload.objects.exists()


@pytest.mark.parametrize(("limit", "most"), [("MOST_KEPT_FILES", 1), ("MOST_KEPT_BYTES", picture(300, 250).size)])
def test_a_persons_oldest_makes_room_for_the_newest(world, kept, monkeypatch, limit, most):
    monkeypatch.setattr(kept_uploads, limit, most)
    send(world, NO_PRICE, {"ads-0-image": picture(name="newest.png")})
    assert [upload.name for upload in KeptUpload.objects.all()] == ["newest.png"]
