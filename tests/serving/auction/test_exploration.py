import pytest

from allocation.engine.rates import EXPLORED_EVENTS, Rates, ad_owners
from serving.auction import exploration
from tests.support.rates import set_rates


@pytest.fixture
def new_ad(world, monkeypatch):
    """It is expected to earn 10 per thousand, and every auction explores."""
    monkeypatch.setattr(exploration, "EXPLORING_SHARE", 1)
    return world.add_campaign("new", cpm=0, cpc=1).ad


def test_a_new_ad_beats_a_better_one_at_its_honest_price(world, new_ad):
    world.add_campaign("known", cpm=15)
    bid = world.bid()
    assert (bid["crid"], bid["price"]) == (str(new_ad.pk), 10)


def test_it_never_beats_one_that_is_over_twice_as_good(world, new_ad):
    world.add_campaign("known", cpm=21)
    assert world.bid()["price"] == 21


def test_it_passes_no_floor_that_its_honest_price_does_not(world, new_ad):
    assert world.bid({"bidfloor": 15}) == "below_floor"


def test_it_reserves_only_its_honest_price(world, new_ad):
    world.change(new_ad.campaign.budget, amount=20_000)
    assert [world.bid()["price"], world.bid()["price"], world.bid()] == [10, 10, "budget_spent"]


def test_an_ad_that_has_been_tried_gets_no_benefit(world, new_ad):
    world.add_campaign("known", cpm=11)
    set_rates(Rates(clicks_tried={ad_owners(new_ad.pk, new_ad.campaign_id)[0]: EXPLORED_EVENTS}))
    assert world.bid()["price"] == 11


def test_only_a_share_of_auctions_explore(world):
    world.add_campaign("new", cpm=0, cpc=1)
    world.add_campaign("known", cpm=15)
    assert 3 <= sum(world.bid()["price"] == 10 for _ in range(200)) <= 45
