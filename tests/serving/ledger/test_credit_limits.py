from concurrent.futures import ThreadPoolExecutor
from decimal import Decimal

import pytest

from serving.books.reconciliation import differences
from serving.ledger import store
from serving.tasks import synchronize
from tests.support.bidders import PATIENT
from tests.support.tracking import links, spend
from tests.support.world import fire

OUT_OF_CREDIT = "credit_limit_reached"


def limit_to(world, units):
    world.api("PATCH", f"advertisers/{world.a1.pk}", {"credit_limit": units})


def test_the_limit_covers_all_of_an_advertisers_budgets(world):
    world.add_budget(world.x2, world.a1, 100)
    limit_to(world, 10)
    assert world.reasons({"bid": 6}, {"exchange": "x2", "bid": 5}, {"exchange": "x2", "bid": 4}) == [
        None,
        OUT_OF_CREDIT,
        None,
    ]


def test_calls_in_parallel_never_pass_it(world):
    limit_to(world, 10)
    with ThreadPoolExecutor(10) as pool:
        list(pool.map(lambda _: world.post({"bid": 1}), range(30)))
    assert spend(world) == 10


def test_a_new_limit_counts_what_was_billed_and_is_held(world):
    world.post({"bid": 6})
    world.add_campaign(cpm="3000")
    world.bid()
    limit_to(world, 10)
    assert world.reasons({"bid": "1.000001"}, {"bid": 1}) == [OUT_OF_CREDIT, None]


def test_a_reservation_that_lapses_frees_it(world):
    world.add_campaign(cpm="3000")
    world.bid()
    limit_to(world, 3)
    world.bid(at="2026-01-06T12:06:00Z")  # moves the sandbox's clock on
    synchronize()
    assert world.reasons({"bid": 3}) == [None]


@pytest.mark.parametrize(("route", "fields"), [("payments", {}), ("credits", {"reason": "Goodwill"})])
def test_a_payment_or_a_credit_frees_as_much(world, route, fields):
    limit_to(world, 10)
    world.post({"bid": 10})
    world.api("POST", route, {"advertiser": world.a1.pk, "amount": 4, **fields})
    assert world.reasons({"bid": 5}, {"bid": 4}) == [OUT_OF_CREDIT, None]


def test_a_click_bills_only_up_to_the_limit(world):
    limit_to(world, "1.5")
    world.add_campaign(cpm="0", cpc="1")
    for click in [links(world)["click"] for _ in range(3)]:
        fire(click)
    assert spend(world) == Decimal("1.5")


def test_a_rebuilt_ledger_remembers_the_debt(world):
    limit_to(world, 10)
    world.post({"bid": 9})
    synchronize()
    store.client().flushall()
    synchronize()
    assert world.reasons({"bid": 2}) == [OUT_OF_CREDIT]


def test_an_advertiser_that_is_out_of_credit_sets_no_second_price(world, bidders):
    world.change(world.tenant, auction_type=2)
    limit_to(world, 0)
    world.add_campaign(cpm="4")
    bidders.bidding("x", 5)
    assert world.bid({"bidfloor": 1}, **PATIENT)["price"] == 1


def test_reconciling_finds_a_wrong_debt(world):
    limit_to(world, 10)
    world.post({"bid": 9})
    store.client().hset(store.Keys(world.tenant.uid).ledger, f"ba{world.a1.pk}", 0)
    assert differences(world.tenant) == [
        f"Advertiser {world.a1.pk}: billed 0.000000 in Redis, 9.000000 in the database"
    ]
