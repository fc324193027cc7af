"""An advertiser launches a campaign in one form, and an operator approves its ad."""

import pytest

from campaigns.models import Ad, Campaign
from tests.support.world import picture

ADS_PAGE = "/admin/campaigns/ad/"
FORM = {
    "name": "Launch",
    "status": "active",
    "start_date": "2026-01-06",
    "end_date": "2026-01-06",
    "amount": "50",
    "pacing": "even",
    "cpm": "2.50",
    "cpc": "0",
    "cpa": "0",
    "frequency_hours": 24,
    "attribution_days": 7,
    "exclude_country": "de, FR",
    "ads-TOTAL_FORMS": 1,
    "ads-INITIAL_FORMS": 0,
    "ads-0-name": "Ad",
    "ads-0-format": "image",
    "ads-0-landing_url": "https://shop.test/",
}


def submit(world, **fields):
    form = FORM | fields | {"ads-0-image": picture()}
    return world.console("advertiser").post("/admin/campaigns/campaign/add/", form)


def approve(console, ad, seen_version=None):
    form = {"action": "approve", "_selected_action": ad.pk}
    if seen_version:
        form[f"version-{ad.pk}"] = seen_version
    return console.post(ADS_PAGE, form, follow=True)


@pytest.fixture
def campaign(world):
    response = submit(world)
    assert response.status_code == 302, response.context["errors"]
    return Campaign.objects.get()


@pytest.fixture
def ad(campaign):
    return Ad.objects.get()


@pytest.fixture
def approved_ad(world, ad):
    approve(world.console(), ad)
    return Ad.objects.get()


def test_the_form_makes_a_budget_for_the_advertiser(world, campaign):
    assert campaign.budget.advertiser == world.a1
    assert campaign.budget.amount == 50_000_000


def test_the_form_respells_its_targeting(campaign):
    assert campaign.targeting == {"country": {"exclude": ["DEU", "FRA"]}}


@pytest.mark.parametrize(
    ("fields", "message"),
    [
        ({"amount": ""}, "Enter the budget"),
        ({"cpm": "0"}, "at least one of"),
        ({"cpm": "0.0001"}, "three decimal"),
        ({"include_hour": "25"}, "not an hour"),
    ],
)
def test_a_bad_campaign_is_explained_and_nothing_is_saved(world, fields, message):
    assert message in submit(world, **fields).text
    assert Campaign.objects.count() == 0


def test_an_advertiser_cannot_approve_its_own_ad(world, ad):
    approve(world.console("advertiser"), ad)
    assert world.bid() == "no_matching_ad"


def test_an_approved_ad_is_served_even_after_it_is_renamed(world, approved_ad):
    world.change(approved_ad, name="Renamed")
    assert world.bid()["crid"] == str(approved_ad.pk)


def test_an_edited_ad_needs_approval_again(world, approved_ad):
    assert world.bid()["crid"] == str(approved_ad.pk)
    world.change(approved_ad, landing_url="https://elsewhere.test/")
    assert world.bid() == "no_matching_ad"


def test_the_list_of_ads_carries_the_version_that_it_shows(world, approved_ad):
    assert approved_ad.version in world.console().get(ADS_PAGE).text


def test_an_ad_that_was_edited_after_the_operator_saw_it_is_not_approved(world, approved_ad):
    seen_version = approved_ad.version
    world.change(approved_ad, landing_url="https://elsewhere.test/")
    assert "edited after you saw it" in approve(world.console(), approved_ad, seen_version).text
    assert world.bid() == "no_matching_ad"


def test_an_advertisers_form_cannot_make_a_promise(world):
    submit(world, impression_goal="5")
    assert Campaign.objects.get().impression_goal is None


def test_an_operator_sells_a_goal_in_the_form(world):
    form = FORM | {"advertiser": world.a1.pk, "impression_goal": "20000", "ads-0-image": picture()}
    world.console().post("/admin/campaigns/campaign/add/", form)
    assert Campaign.objects.get().impression_goal == 20_000


def test_a_price_that_is_left_blank_is_zero(world):
    submit(world, cpm="", cpc="0.40", cpa="")
    assert Campaign.objects.values_list("cpm", "cpc", "cpa").get() == (0, 400_000, 0)


def test_a_price_is_removed_by_clearing_it(world):
    campaign = world.add_campaign(cpc=1)
    form = FORM | {"cpc": "", "ads-TOTAL_FORMS": 0}
    world.console("advertiser").post(f"/admin/campaigns/campaign/{campaign.pk}/change/", form)
    assert Campaign.objects.get().cpc == 0
