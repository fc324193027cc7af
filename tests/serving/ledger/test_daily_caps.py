from concurrent.futures import ThreadPoolExecutor

import pytest

from serving.books.publisher import publish
from serving.ledger import store
from serving.ledger.reservations import release_expired
from tests.support.tracking import links
from tests.support.world import fire

CAPPED = "daily_cap_reached"


def show(world, count):
    for _ in range(count):
        assert fire(links(world)["impression"]).result == "counted"


@pytest.mark.parametrize("house", [False, True])
def test_an_impression_cap_holds_in_parallel_before_anything_is_shown(world, house):
    world.add_campaign(daily_impression_cap=3, house=house)
    with ThreadPoolExecutor(20) as pool:
        bids = list(pool.map(lambda _: world.bid(), range(20)))
    assert bids.count(CAPPED) == 17


def test_a_shown_ad_takes_one_place_under_the_cap(world):
    world.add_campaign(daily_impression_cap=3, cpc=1)
    show(world, 3)
    assert world.bid() == CAPPED


def test_an_ad_that_is_never_shown_gives_its_place_back(world):
    world.add_campaign(daily_impression_cap=1)
    links(world)
    assert world.bid(at="2026-01-06T13:00:00Z") == CAPPED
    release_expired(store.Keys(world.tenant.uid))
    assert "adm" in world.bid(at="2026-01-06T13:00:00Z")


def test_a_cap_starts_again_the_next_day(world):
    world.add_campaign(daily_impression_cap=1)
    show(world, 1)
    assert "adm" in world.bid(at="2026-01-07T00:00:00Z")


def test_a_new_cap_counts_what_the_day_has_had(world):
    campaign = world.add_campaign()
    show(world, 2)
    world.change(campaign, daily_impression_cap=2)
    assert world.bid() == CAPPED


def test_a_click_cap_stops_new_placements(world):
    world.add_campaign(daily_click_cap=2)
    for _ in range(2):
        fire(links(world)["click"])
    assert world.bid() == CAPPED


def test_a_rebuilt_ledger_knows_the_days_impressions(world):
    world.add_campaign(daily_impression_cap=3)
    show(world, 2)
    world.drain()
    keys = store.Keys(world.tenant.uid)
    store.client().delete(keys.ledger, *store.client().keys(keys.horizon("*")))
    publish(world.tenant.pk)
    show(world, 1)
    assert world.bid() == CAPPED
