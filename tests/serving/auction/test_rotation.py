import random
from collections import Counter

import pytest

from allocation.learning.factors import Factors
from campaigns.models import Ad
from tests.support.rates import set_rates
from tests.support.world import LANDING


@pytest.fixture(autouse=True)
def _seeded():
    random.seed(0)


def add_ad(campaign, **fields):
    content = {"format": "html", "html": "<b>Buy</b>", "width": 320, "height": 50, "landing_url": LANDING}
    return Ad.objects.create(campaign=campaign, name="other", review="approved", **content | fields)


def wins(world, count, of="crid"):
    return Counter(int(world.bid()[of]) for _ in range(count))


def ads_in_three_spaces(world):
    imps = [{"id": str(number), "banner": {"w": 320, "h": 50}} for number in range(3)]
    answer = world.call("POST", "/openrtb2/auction", {"id": "r", "imp": imps, "app": {"bundle": "com.game"}}, "supply")
    bids = [bid for seat in answer.json()["seatbid"] for bid in seat["bid"]]
    return [int(bid["crid"]) for bid in sorted(bids, key=lambda bid: bid["impid"])]


@pytest.mark.parametrize("prices", [{"cpm": 2}, {"cpm": 0, "cpc": 1}])
def test_two_equal_ads_share_their_campaigns_placements(world, prices):
    campaign = world.add_campaign(**prices)
    add_ad(campaign)
    assert 20 <= wins(world, 60)[campaign.ad.pk] <= 40


@pytest.mark.parametrize("campaign", [{"rotation": "weighted"}, {}, {"cpc": 1}])
def test_ads_rotate_by_weight(world, campaign):
    heavy = add_ad(world.add_campaign(**campaign), weight=4)
    assert 68 <= wins(world, 100)[heavy.pk] <= 92


@pytest.mark.parametrize(
    ("campaign", "least", "most"),
    [
        ({"rotation": "even", "cpc": 1}, 35, 65),
        ({"rotation": "results"}, 80, 98),
        ({"rotation": "results", "cpc": 1}, 100, 100),
    ],
)
def test_only_rotation_by_results_favours_the_ad_with_more_clicks(world, campaign, least, most):
    added = world.add_campaign(**campaign)
    better = add_ad(added)
    set_rates(Factors(click_by_ad={added.ad.pk: 1, better.pk: 3}).rates())
    assert least <= wins(world, 100)[better.pk] <= most


def test_an_ad_that_does_not_fit_leaves_its_turn_to_another(world):
    campaign = world.add_campaign(rotation="weighted")
    add_ad(campaign, weight=100, width=300, height=250)
    assert wins(world, 10) == {campaign.ad.pk: 10}


def test_equal_campaigns_share_the_traffic_however_many_ads_each_has(world):
    with_one = world.add_campaign("one")
    with_many = world.add_campaign("many")
    for _ in range(20):
        add_ad(with_many)
    assert 35 <= wins(world, 100, of="cid")[with_one.pk] <= 65


def test_a_requests_spaces_get_different_ads_best_first(world):
    campaigns = [world.add_campaign(str(cpm), cpm=cpm) for cpm in (4, 3, 2, 1)]
    assert ads_in_three_spaces(world) == [campaign.ad.pk for campaign in campaigns[:3]]


def test_a_campaign_fills_several_spaces_with_its_different_ads(world):
    campaign = world.add_campaign()
    add_ad(campaign)
    add_ad(campaign)
    assert len(set(ads_in_three_spaces(world))) == 3


def test_a_paid_ad_is_repeated_rather_than_show_a_house_ad(world):
    paid = world.add_campaign()
    world.add_campaign("house", house=True)
    assert ads_in_three_spaces(world) == [paid.ad.pk] * 3


def test_an_app_that_forbids_repeats_gets_each_ad_once(world):
    world.add_app(forbid_repeats=True)
    paid = world.add_campaign()
    house = world.add_campaign("house", house=True)
    assert ads_in_three_spaces(world) == [paid.ad.pk, house.ad.pk]
