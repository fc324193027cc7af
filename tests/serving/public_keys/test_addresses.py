"""What one address may ask for and hold."""

from decimal import Decimal

import pytest

from tests.support.bidders import PATIENT
from tests.support.tracking import spend
from tests.support.visitors import Visitor, click, show
from tests.support.world import DAY


@pytest.fixture
def one_a_minute(world, app):
    world.change(world.tenant, address_requests_per_minute=1)
    world.add_campaign()


@pytest.mark.usefixtures("one_a_minute")
@pytest.mark.parametrize(
    ("first", "second", "is_same"),
    [
        ("198.51.100.1", "198.51.100.1", True),
        ("198.51.100.1", "198.51.100.2", False),
        ("198.51.100.1", "::ffff:198.51.100.1", True),
        ("2001:db8::1", "2001:db8::ffff:2", True),
        ("2001:db8::1", "2001:db8:0:1::1", False),
    ],
)
def test_the_rate_is_bounded_for_an_address_or_a_prefix(world, first, second, is_same):
    Visitor(world, first).ask()
    assert (Visitor(world, second).ask() == "rate_limited") is is_same


@pytest.mark.usefixtures("one_a_minute")
def test_what_a_request_claims_does_not_make_it_another_address(world):
    Visitor(world).ask()
    liar = Visitor(world, HTTP_X_FORWARDED_FOR="203.0.113.9")
    assert liar.ask(device={"ip": "203.0.113.9", "ifa": "other"}) == "rate_limited"


@pytest.mark.usefixtures("one_a_minute")
def test_a_trusted_proxys_callers_are_told_apart(world, settings):
    settings.SSP_TRUSTED_PROXIES = ["10.0.0.1"]
    Visitor(world, "10.0.0.1", HTTP_X_FORWARDED_FOR="203.0.113.8").ask()
    assert Visitor(world, "10.0.0.1", HTTP_X_FORWARDED_FOR="203.0.113.9").ask() != "rate_limited"


@pytest.mark.usefixtures("one_a_minute")
def test_an_address_is_served_again_the_next_minute(visitor):
    visitor.ask()
    visitor.ask()
    assert visitor.ask(60)["price"]


@pytest.mark.usefixtures("one_a_minute")
@pytest.mark.parametrize("is_test", [0, 1])
def test_a_flood_is_not_passed_on_to_exchanges(visitor, bidders, is_test):
    bidders.add("x", b"")
    for _ in range(10):
        visitor.ask(test=is_test, **PATIENT)
    assert len(bidders.asked["x"]) == 2  # the second is the one by which the worker learns of it


def test_an_address_holds_under_a_hundredth_of_a_budget(world, visitor):
    world.add_campaign(units=1000, cpm="100")
    assert sum(len(visitor.ask_for_many(100, second)) for second in range(0, 60, 10)) == 90


def test_others_are_served_meanwhile(world, visitor):
    world.add_campaign(units=1000, cpm="100")
    visitor.ask_for_many(100)
    assert visitor.ask() == "address_limit"
    assert Visitor(world, "198.51.100.2").ask()["price"]


def test_an_address_at_its_limit_gets_other_budgets_ads(world, visitor):
    world.add_campaign(units=1000, cpm="100")
    cheaper = world.add_campaign(units=1000, cpm="1")
    assert visitor.ask_for_many(100)[-1]["cid"] == str(cheaper.pk)


def test_the_turn_of_a_minute_does_not_double_the_allowance(world, visitor):
    world.add_campaign(units=1000, cpm="100")
    visitor.ask_for_many(100, 59)
    assert visitor.ask(61) == "address_limit"


def test_an_hour_has_a_limit_too(world, visitor):
    world.add_campaign(units=1000, cpm="1000")
    assert sum(len(visitor.ask_for_many(10, second)) for second in range(0, 3600, 120)) == 90


def test_an_address_gets_half_of_what_pacing_releases_in_an_hour(world, visitor):
    world.add_campaign(units=2400, cpm="1000", budget={"pacing": "even", "end_date": DAY})
    assert sum(len(visitor.ask_for_many(30, second)) for second in range(0, 1200, 120)) == 50


def test_a_click_that_costs_more_than_the_allowance_still_bills_once(world, visitor):
    world.add_campaign(units=20, cpm="0", cpc="5")
    assert click(visitor.see(), 5).result == "counted"


@pytest.mark.parametrize(
    "prices", [{"cpm": "200"}, {"cpm": "0", "cpc": "5"}, {"cpm": "20", "cpc": "0.5", "cpa": "50"}], ids=str
)
def test_an_address_that_does_its_worst_for_a_minute_bills_under_a_hundredth(world, visitor, prices):
    world.change(world.tenant, highest_click_percent=100)  # so that only the bound on money holds it
    world.add_campaign(units=1000, **prices)
    for second in range(30, 90, 10):
        for bid in visitor.ask_for_many(100, second):
            show(bid, second)
            click(bid, second + 2)
    assert 0 < spend(world) <= Decimal(9)


def test_an_operator_sets_the_share(world, visitor):
    world.api("PATCH", "tenant", {"address_budget_percent": "5"})
    world.add_campaign(units=1000, cpm="1000")
    assert len(visitor.ask_for_many(100)) == 50


def test_an_address_cannot_hold_an_advertisers_credit(world, visitor):
    world.change(world.a1, credit_limit=25_000_000)
    for _ in range(3):
        world.add_campaign(units=1000, cpm="200")
    for _ in range(4):
        visitor.ask_for_many(100)
    assert Visitor(world, "198.51.100.2").ask()["price"]


@pytest.mark.usefixtures("one_a_minute")
def test_a_flood_is_reported_as_invalid(world, visitor):
    for _ in range(4):
        visitor.ask()
    world.drain()
    [row] = world.api("GET", "reports/invalid-traffic?to=2026-01-06")
    assert (row["reason"], row["events"]) == ("rate_limited", 3)


def test_an_address_that_has_had_its_allowance_is_not(world, visitor):
    world.add_campaign(units=1000, cpm="100")
    visitor.ask_for_many(100)
    world.drain()
    assert world.api("GET", "reports/invalid-traffic?to=2026-01-06") == []
