import pytest
from django.core.exceptions import ValidationError
from django.core.files.uploadedfile import SimpleUploadedFile

from campaigns.models import Ad, Campaign
from tests.support.world import picture

FLOW = {
    **{
        "name": "Launch",
        "status": "active",
        "start_date": "2026-01-06",
        "end_date": "2026-01-06",
        "amount": "50",
        "pacing": "even",
    },
    **{
        "cpm": "2.50",
        "cpc": "0",
        "cpa": "0",
        "frequency_hours": 24,
        "attribution_days": 7,
        "exclude_country": "de, FR",
    },
    **{"ads-TOTAL_FORMS": 1, "ads-INITIAL_FORMS": 0, "ads-0-name": "Ad", "ads-0-format": "image"},
    "ads-0-landing_url": "https://shop.test/",
}


def test_an_advertiser_launches_in_one_form_and_an_edit_needs_approval_again(world):
    advertiser, operator = world.console("advertiser"), world.console()
    response = advertiser.post("/admin/campaigns/campaign/add/", FLOW | {"ads-0-image": picture()})
    assert response.status_code == 302, response.context["errors"]
    campaign, ad = Campaign.objects.get(), Ad.objects.get()
    assert (campaign.budget.advertiser, campaign.budget.amount) == (world.a1, 50_000_000)
    assert campaign.targeting == {"country": {"exclude": ["DEU", "FRA"]}}
    approval = {"action": "approve", "_selected_action": ad.pk}
    advertiser.post("/admin/campaigns/ad/", approval)
    assert world.bid() == "no_matching_ad"
    operator.post("/admin/campaigns/ad/", approval)
    ad.refresh_from_db()
    world.change(ad, name="Renamed")
    assert world.bid()["crid"] == str(ad.pk)
    seen = {f"version-{ad.pk}": ad.version}
    assert ad.version in operator.get("/admin/campaigns/ad/").text
    world.change(ad, landing_url="https://elsewhere.test/")
    assert "edited after you saw it" in operator.post("/admin/campaigns/ad/", approval | seen, follow=True).text
    assert world.bid() == "no_matching_ad"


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
    response = world.console("advertiser").post(
        "/admin/campaigns/campaign/add/", FLOW | fields | {"ads-0-image": picture()}
    )
    assert (message in response.text, Campaign.objects.count()) == (True, 0)


@pytest.mark.parametrize(
    ("ad", "message"),
    [
        ({"format": "image", "image": SimpleUploadedFile("a.png", b"<svg onload=alert(1)>")}, "not a whole PNG"),
        ({"format": "image", "image": SimpleUploadedFile("a.png", b"0" * 3_000_000)}, "limit is 2 MB"),
        ({"format": "video", "duration": 5, "video": SimpleUploadedFile("a.mp4", b"<html>")}, "not an MP4"),
        ({"landing_url": "javascript:alert(1)"}, "valid URL"),
    ],
)
def test_uploads_and_links_are_checked(world, ad, message):
    with pytest.raises(ValidationError, match=message):
        world.add_campaign(ad=ad)
