"""Cutting a limit stops new placements, and dodges no bill."""

from datetime import date
from decimal import Decimal

import pytest

from tests.support.tracking import links, spend
from tests.support.world import fire

CUTS = [
    {"amount": 1},
    {"daily_cap": 1},
    {"paused": True},
    {"start_date": date(2020, 1, 1), "end_date": date(2020, 1, 1)},
]


@pytest.mark.parametrize("cut", CUTS, ids=str)
def test_an_ad_that_was_placed_before_a_cut_bills_in_full(world, cut):
    budget = world.add_campaign(cpm="2", cpc="1", cpa="5").budget
    placed = links(world)
    world.change(budget, **cut)
    for link in placed.values():
        fire(link)
    assert spend(world) == Decimal("6.002")


def test_a_posted_offer_bills_in_full_after_a_cut(world):
    world.change(world.x1, billing="events")
    [decision] = world.post({"bid": 60}).json()["decisions"]
    world.change(world.budget, amount=1)
    fire(decision["tracking"]["impression"])
    assert spend(world) == 60


def test_it_still_bills_no_more_than_the_amount_that_stood(world):
    budget = world.add_campaign(units="1.5", cpm="0", cpc="1").budget
    clicks = [links(world)["click"] for _ in range(3)]
    world.change(budget, amount=1)
    for click in clicks:
        fire(click)
    assert spend(world) == Decimal("1.5")


def test_a_cut_stops_new_placements(world):
    budget = world.add_campaign().budget
    links(world)
    world.change(budget, amount=2000)
    assert world.bid() == "budget_spent"
