from dataclasses import replace
from decimal import Decimal
from math import isnan, nan

import numpy as np
import pytest

from allocation.engine.backtest import backtest
from allocation.engine.model import DAY, HOUR, Allocation, BudgetLimits, Limits, Period
from allocation.engine.offline import offline_heuristic
from allocation.engine.policies import ONLINE_POLICIES
from allocation.engine.pricing import Terms, price
from allocation.engine.thresholds import Thresholds, derive_thresholds
from tests.support.scenarios import keeps_limits, offers_of, random_problem


def test_revenue_and_expense_follow_the_model():
    priced = price(Terms(*map(Decimal, ["13.7", "13", "0.000289", "19.2", "0.000468", "75.3", "9"])))
    assert (priced.revenue, priced.expense) == (26_740_789, 35_740_789)


def test_a_ratio_with_a_zero_denominator_is_undefined_and_passes():
    ratios = price(Terms(imp_price=Decimal(1))).ratios
    assert all(map(isnan, ratios))
    assert Thresholds(9, 9, 9).admit(ratios)


def test_thresholds_are_the_least_defined_ratios_among_the_placed():
    offers = offers_of(
        (0, True, 0, 1, 1, (3, nan, nan)), (1, True, 0, 1, 1, (2, 5, nan)), (2, True, 0, 1, 1, (1, 1, 1))
    )
    assert derive_thresholds(offers, Allocation.of(offers, np.array([1, 1, 0]))) == (2, 5, 0)


def test_the_offline_heuristic_takes_the_best_that_pass_and_fit():
    limits = Limits((Period(0, HOUR, 2),), (BudgetLimits(0, 12, (12,)),), (None,))
    offers = offers_of(
        *((n, True, 0, y, y, (r, r, r)) for n, (y, r) in enumerate([(2, 1), (9, 1), (11, 0), (5, 1), (3, 1)]))
    )
    assert offline_heuristic(offers, limits, Thresholds(1, 1, 1)).counts.tolist() == [0, 1, 0, 0, 1]


@pytest.mark.parametrize("policy", ONLINE_POLICIES)
@pytest.mark.parametrize("seed", range(8))
def test_online_policies_keep_every_limit_and_never_see_the_future(policy, seed):
    offers, limits = random_problem(seed, 40)
    history, _ = random_problem(seed + 100, 40)
    history = replace(history, at=history.at - DAY)
    counts = backtest(policy, offers, history, limits).allocation.counts
    assert keeps_limits(offers, limits, np.flatnonzero(counts).tolist())
    cut = offers.request_starts[len(offers.request_starts) // 2]
    assert (
        backtest(policy, offers.select(np.arange(cut)), history, limits).allocation.counts.tolist()
        == counts[:cut].tolist()
    )
