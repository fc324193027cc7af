import numpy as np
import pytest

from allocation.engine.lift import Arm, measure_lift
from benchmarks.floors import false_winners
from campaigns.rules.holdouts import BUCKETS


def arm(rng, auctions, price=1.0, fill=0.5):
    buckets = rng.integers(BUCKETS, size=auctions)
    revenue = price * rng.lognormal(0, 1, auctions) * (rng.random(auctions) < fill)
    return Arm(*(np.bincount(buckets, each, BUCKETS).astype(float) for each in (None, revenue > 0, revenue)))


@pytest.mark.parametrize("spread", [1, 2])
def test_equal_arms_rarely_report_a_winner_however_often_one_looks(spread):
    assert false_winners(trials=200, looks=30, auctions=30_000, spread=spread) <= 10


@pytest.mark.parametrize("price", [0.5, 0.9, 1.2, 3])
def test_the_interval_holds_the_true_lift(price):
    rng = np.random.default_rng(0)
    lifts = [measure_lift(arm(rng, 2000), arm(rng, 18_000, price)) for _ in range(40)]
    assert sum(lift.low < price - 1 < lift.high for lift in lifts) >= 38


def test_a_few_sales_say_nothing():
    rng = np.random.default_rng(0)
    assert measure_lift(arm(rng, 10_000, fill=0.001), arm(rng, 10_000, price=5)) is None


def test_a_change_that_sells_nothing_loses():
    rng = np.random.default_rng(0)
    assert measure_lift(arm(rng, 1000), arm(rng, 1000, fill=0)).high < 0
