from decimal import Decimal

import pytest

from serving.tasks import synchronize
from tests.support.bidders import PATIENT
from tests.support.tracking import spend
from tests.support.world import NOON, fire


def bill_the_best_of_three(world, bidders):
    bidders.bidding("a", 1.00)
    bidders.bidding("b", 0.90)
    bidders.bidding("c", 0.80)
    bid = world.bid({"bidfloor": 0.85}, **PATIENT)
    fire(bid["ext"]["tracking"]["impression"], at=NOON)
    fire(bid["burl"])


@pytest.mark.parametrize(("auction_type", "paid"), [(1, "1"), (2, "0.91")])
def test_the_winner_is_billed_its_clearing_price_once_on_its_impression(world, bidders, auction_type, paid):
    world.change(world.tenant, auction_type=auction_type)
    bill_the_best_of_three(world, bidders)
    assert spend(world) == Decimal(paid) / 1000


def test_the_report_has_each_exchanges_bid_rate_and_win_rate(world, bidders):
    bill_the_best_of_three(world, bidders)
    synchronize()
    exchanges = world.call("GET", "/api/v1/reports/bidders?from=2026-01-06").json()
    assert [exchange["bid_rate"] for exchange in exchanges] == [1, 1, 1]
    assert [exchange["win_rate"] for exchange in exchanges] == [1, 0, 0]


def test_an_impression_after_a_bids_exp_is_not_billed(world, bidders):
    bidders.bidding("x", 5, exp=1)
    assert fire(world.bid(**PATIENT)["ext"]["tracking"]["impression"], at="2026-01-06T12:00:02Z").result == "expired"
