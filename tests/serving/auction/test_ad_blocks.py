import pytest

from campaigns.models import Publisher
from tests.support.bidders import PATIENT


def ads_run(world):
    world.drain()
    return world.api("GET", "reports/ads", role="publisher")


def test_a_stored_ad_is_listed_with_no_name_or_price(world):
    world.add_app()
    ad = world.add_campaign().ad
    world.bid()
    assert ads_run(world) == [{"ad": str(ad.pk), "domain": "shop.example.com", "placements": 1, "block": None}]


def test_an_ad_that_ran_only_for_another_publisher_is_not_listed(world):
    world.add_app(publisher=Publisher.objects.create(name="Other"))
    world.add_campaign()
    world.bid()
    assert ads_run(world) == []


def test_a_blocked_stored_ad_gives_way_to_the_next(world):
    world.add_app()
    best = world.add_campaign(cpm="5")
    next_best = world.add_campaign(cpm="1")
    world.api("POST", "ad-blocks", {"ad": best.ad.pk}, "publisher")
    assert world.bid()["cid"] == str(next_best.pk)


def test_a_block_does_not_reach_another_publishers_apps(world):
    world.add_app(publisher=Publisher.objects.create(name="Other"))
    world.api("POST", "ad-blocks", {"ad": world.add_campaign().ad.pk}, "publisher")
    assert world.auction().status_code == 200


@pytest.mark.parametrize("creative_id", ["creative 1", ""])
def test_a_live_ad_that_ran_can_be_blocked(world, bidders, creative_id):
    world.add_app()
    bidders.bidding("x", 5, crid=creative_id, adomain=["brand.example"])
    world.bid(**PATIENT)
    [run] = ads_run(world)
    world.api("POST", "ad-blocks", {"ad": run["ad"]}, "publisher")
    assert world.bid(**PATIENT) == "no_matching_ad"


@pytest.mark.parametrize(("buttons", "status"), [([{}], 204), ([{}, {"allow": ""}], 200)])
def test_the_consoles_buttons_block_and_allow(world, buttons, status):
    world.add_app()
    ad = world.add_campaign().ad
    for button in buttons:
        world.console("publisher").post("/admin/ads-run/", {"ad": ad.pk, **button})
    assert world.auction().status_code == status
