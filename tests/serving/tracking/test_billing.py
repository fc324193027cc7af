from concurrent.futures import ThreadPoolExecutor
from decimal import Decimal

import pytest

from allocation.learning.rounds import learn_rates
from campaigns.units.instants import parse_instant
from serving.tasks import synchronize
from tests.support.tracking import links, spend, unbilled
from tests.support.world import NOON, fire

LATER = "2026-01-06T12:05:01Z"


def test_a_win_notice_bills_nothing(world):
    world.add_campaign(cpm="2", cpc="0.5", cpa="7")
    assert fire(world.bid()["nurl"]).status_code == 204
    assert spend(world) == 0
    assert unbilled(world) == 0


def test_each_event_bills_once_when_fired_20_times_in_parallel(world):
    world.add_campaign(cpm="2", cpc="0.5", cpa="7")
    bid = world.bid()
    fire(bid["nurl"])
    with ThreadPoolExecutor(20) as pool:
        results = [hit.result for hit in pool.map(fire, [bid["burl"], *bid["ext"]["tracking"].values()] * 20)]
    assert results.count("counted") == 3
    expected = {
        "placements": 1,
        "impressions": 1,
        "clicks": 1,
        "conversions": 1,
        "revenue": "7.502000",
        "spend": "7.502000",
    }
    assert world.report()["totals"].items() >= expected.items()


@pytest.mark.parametrize("budget", [{"units": "1.5"}, {"budget": {"daily_cap": 1_500_000}}])
def test_a_click_is_billed_only_up_to_what_is_left(world, budget):
    world.add_campaign(cpm="0", cpc="1", **budget)
    for click in [links(world)["click"] for _ in range(3)]:
        assert fire(click).result == "counted"
    assert spend(world) == Decimal("1.5")
    assert unbilled(world) == Decimal("1.5")


def test_a_reservation_holds_its_money_until_it_is_released(world):
    world.add_campaign(units="0.002")
    links(world)
    assert world.bid() == "budget_spent"
    assert world.bid(at=LATER) == "budget_spent"


def test_a_reservation_that_is_never_shown_is_released(world):
    world.add_campaign(units="0.002")
    unshown = links(world)
    world.bid(at=LATER)  # moves the sandbox's clock on
    synchronize()
    assert fire(links(world, at=LATER)["impression"]).result == "counted"
    assert fire(unshown["impression"], at=LATER).result == "expired"
    assert spend(world) == Decimal("0.002")
    assert unbilled(world) == 0


def test_pacing_allows_for_ads_that_are_never_shown(world):
    pacing = {"pacing": "even", "carry_over": False, "end_date": "2026-01-06"}
    world.add_campaign(units="2.4", budget=pacing)  # 50 impressions an hour
    for number in range(50):
        shown = links(world, at="2026-01-06T11:00:00Z")
        if number % 10 == 0:
            fire(shown["impression"])
    world.report()
    learn_rates(parse_instant(NOON))
    assert sum(world.bid() != "pacing_limit" for _ in range(150)) > 120
