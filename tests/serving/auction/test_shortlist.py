"""Which of very many matching ads an auction prices."""

from datetime import timedelta

import numpy as np
import pytest

from allocation.engine.adaptive.tables import Kind, Sheet, Valuation
from allocation.engine.model import HOUR
from allocation.engine.plan import Plan
from allocation.plans import PlanContent, publish_plan
from serving.ledger import store
from serving.ledger.reservations import release_expired
from serving.tenants import ledger_view, shortlist
from tests.support.world import DAY

PACED = {"pacing": "even", "end_date": DAY + timedelta(days=1)}


@pytest.fixture
def crowd(world, monkeypatch):
    """Twenty campaigns at 10 per thousand, and no place on the list by chance."""
    monkeypatch.setattr(shortlist, "BY_CHANCE", 0)
    world.change(world.tenant, policy="adaptive")
    return [world.add_campaign(f"dear{number}", cpm=10, budget=PACED) for number in range(20)]


def price_money(world, campaigns, price):
    """At noon, each unit of their money is worth this much later."""
    levels = np.array([[0, 1e9]] * len(campaigns), np.float32)
    sheet = Sheet(
        start=12 * HOUR,
        end=13 * HOUR,
        times=(12 * HOUR, 13 * HOUR),
        resources=tuple((Kind.MONEY, campaign.budget_id) for campaign in campaigns),
        levels=levels.tobytes(),
        values=(price * np.stack([levels, levels], axis=1)).tobytes(),
    )
    publish_plan(world.tenant, PlanContent(Plan(valuation=Valuation((sheet,)))))


def price_once_settled(world, imp=None):
    """The first auction under a plan sets the shadow prices."""
    world.bid(imp)
    return world.bid(imp, at="2026-01-06T12:00:05Z")["price"]


def test_a_cheaper_ad_with_spare_money_gets_past_dearer_ones_whose_money_is_scarce(world, crowd):
    world.add_campaign("spare", cpm=3)
    price_money(world, crowd, 0.9)
    assert price_once_settled(world) == 3


def test_dearer_ones_stay_ahead_while_their_money_is_cheap(world, crowd):
    world.add_campaign("spare", cpm=3)
    price_money(world, crowd, 0.5)
    assert price_once_settled(world) == 10


def test_ads_under_the_floor_leave_the_list_to_those_that_pass_it(world, crowd):
    for number in range(10):
        world.add_campaign(f"spare{number}", cpm=3)
    price_money(world, crowd, 0.9)
    assert price_once_settled(world, {"bidfloor": 5}) == 10


def test_prices_end_with_the_policy_that_set_them(world, crowd):
    for number in range(10):
        world.add_campaign(f"spare{number}", cpm=3)
    price_money(world, crowd, 0.9)
    world.bid()
    publish_plan(world.tenant, PlanContent(Plan()))
    assert price_once_settled(world) == 10


def test_money_that_an_unshown_ad_gives_back_returns_to_the_list(world, crowd, monkeypatch):
    monkeypatch.setattr(ledger_view, "LIFETIME_SECONDS", 0)
    world.add_campaign("small", cpm=100, units="0.1")
    price_money(world, crowd, 0.1)
    assert [world.bid(at=f"2026-01-06T12:00:0{second}Z")["price"] for second in (0, 5)] == [100, 10]
    world.bid(at="2026-01-06T12:10:00Z")
    release_expired(store.Keys(world.tenant.uid))
    assert world.bid(at="2026-01-06T12:11:00Z")["price"] == 100
