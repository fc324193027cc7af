import random
from collections import Counter
from decimal import Decimal

import pytest

from serving.ledger import store
from serving.tasks import synchronize
from serving.tracking import billing
from tests.support.tracking import spend
from tests.support.visitors import Visitor, click
from tests.support.world import LANDING, fire


@pytest.fixture(autouse=True)
def campaign(world):
    return world.add_campaign(units=1000, cpm="0", cpc="0.1")


def test_a_click_after_its_impression_bills(world, visitor):
    click(visitor.see(), 1)
    assert spend(world) == Decimal("0.1")


def test_a_click_with_no_impression_bills_nothing(world, visitor):
    assert click(visitor.ask(), 5).result == "no_impression"
    assert spend(world) == 0


def test_a_click_that_comes_too_soon_bills_nothing(world, visitor):
    assert click(visitor.see(), 0.9).result == "click_too_soon"
    assert spend(world) == 0


def test_a_person_who_clicks_again_in_earnest_counts(visitor):
    bid = visitor.see()
    click(bid, 0.1)
    assert click(bid, 5).result == "counted"


def test_an_invalid_click_still_redirects(visitor):
    assert click(visitor.ask(), 5)["Location"] == LANDING


def test_a_click_link_bills_for_an_hour_past_the_time_to_show(visitor):
    assert click(visitor.see(), 3901).result == "expired"


def test_an_address_that_clicks_every_ad_soon_bills_no_more(visitor):
    results = Counter(click(visitor.see(), 5).result for _ in range(30))
    assert results == {"counted": 7, "click_rate": 23}


def test_one_address_does_not_spoil_the_clicks_of_others(world, visitor, monkeypatch):
    monkeypatch.setattr(billing, "APP_GRACE_CLICKS", 10)
    for _ in range(30):
        click(visitor.see(), 5)
    assert click(Visitor(world, "198.51.100.2").see(), 5).result == "counted"


def test_an_app_whose_every_visitor_clicks_is_held_to_a_likely_rate(world, app, monkeypatch):
    monkeypatch.setattr(billing, "APP_GRACE_CLICKS", 10)
    results = Counter(click(Visitor(world, f"198.51.100.{n}").see(), 5).result for n in range(50))
    assert results == {"counted": 20, "click_rate": 30}


def test_a_rebuilt_ledger_remembers_the_impression(world, visitor):
    bid = visitor.see()
    synchronize()
    store.client().flushall()
    synchronize()
    assert click(bid, 5).result == "counted"


def test_cutting_the_budget_makes_no_click_invalid(world, visitor, campaign):
    world.change(world.tenant, address_least_amount=0)
    bids = [visitor.see() for _ in range(3)]
    world.change(campaign.budget, amount=1)
    assert {click(bid, 5).result for bid in bids} == {"counted"}


@pytest.mark.parametrize("role", ["operator", "publisher"])
def test_invalid_events_are_reported_for_their_app_by_reason(world, visitor, app, role):
    click(visitor.see(), 5)
    click(visitor.see(), 0)
    click(visitor.ask(), 5)
    fire(visitor.ask()["ext"]["tracking"]["click"], User_Agent="Googlebot/2.1")
    world.drain()
    rows = world.api("GET", "reports/invalid-traffic?to=2026-01-06", role=role)
    same = {"app": "com.game", "app_id": app.pk, "kind": "click", "events": 1, "share": 0.25}
    assert rows == [same | {"reason": reason} for reason in ("bot", "click_too_soon", "no_impression")]


def test_a_crowd_behind_one_address_is_not_flagged(visitor):
    rng = random.Random(0)
    results = Counter()
    for second in range(0, 600, 2):
        bid = visitor.see(second)
        if rng.random() < 0.05:
            results[click(bid, second + rng.uniform(1, 20)).result] += 1
    assert list(results) == ["counted"]
