"""Money that is paced "as fast as possible"."""

from dataclasses import replace

import numpy as np
import pytest

from allocation.engine.adaptive.planning import propose
from allocation.engine.adaptive.policy import Adaptive
from allocation.engine.adaptive.tables import Valuation
from allocation.engine.backtest import place
from allocation.engine.ledger import Ledger
from allocation.engine.model import DAY, HOUR, Candidate
from allocation.engine.pricing import NO_RATIOS
from benchmarks.markets import START, even_limits, hurried, traffic

HOURS = 4
MEANS = np.array([2e6, 1e6])
SCARCE = 300e6  # a seventh of what the first budget is offered
OFFER = Candidate(0, 1_500_000, 1_650_000, NO_RATIOS)
CHEAPER_RIVAL = Candidate(1, 1_000_000, 1_150_000, NO_RATIOS)


def limits_with(money, slots=None, **fields):
    limits = hurried(even_limits(np.array([money, 1e12]), HOURS, slots, (None,)), [0])
    return replace(limits, budgets=(replace(limits.budgets[0], **fields), limits.budgets[1]))


def day(start, requests=1200):
    return traffic(np.random.default_rng(start), MEANS, requests, 2, start, HOURS * HOUR)


def proposal(limits, now=START):
    return propose(day(START - DAY), Ledger(limits), now, Valuation(), whole_horizon=False)


def ranking(limits, candidates, now=START):
    policy = Adaptive(proposal(limits, now).valuation)
    return policy.rank(candidates, Ledger(limits), limits.period_at(now), now)


def test_money_that_will_run_out_gives_way_to_a_cheaper_rival():
    assert ranking(limits_with(SCARCE), [OFFER, CHEAPER_RIVAL]) == [1, 0]


def test_money_that_only_keeps_promises_has_no_price():
    assert ranking(limits_with(SCARCE, is_for_promises=True), [OFFER, CHEAPER_RIVAL]) == [0, 1]


def test_money_that_will_last_is_not_priced():
    assert not Adaptive(proposal(limits_with(1e10)).valuation).reads_ledger


def test_it_takes_a_space_that_has_no_rival():
    poor_offer = Candidate(0, 1000, 151_000, NO_RATIOS)
    assert ranking(limits_with(SCARCE), [poor_offer]) == [0]


def test_it_leaves_a_scarce_slot_to_a_later_rival():
    assert ranking(limits_with(SCARCE, slots=100), [OFFER]) == []


def test_it_is_free_as_the_day_ends():
    late = START + HOURS * HOUR * 19 // 20
    assert ranking(limits_with(5e6), [OFFER, CHEAPER_RIVAL], late) == [0, 1]


def test_it_is_not_kept_for_hours_in_which_its_campaigns_cannot_serve():
    assert ranking(limits_with(2 * SCARCE, spend_by=0), [OFFER, CHEAPER_RIVAL]) == [0, 1]


def test_a_budget_that_is_no_longer_hurried_loses_the_days_price():
    policy = Adaptive(proposal(limits_with(SCARCE)).valuation)
    assert policy.scores([OFFER], Ledger(limits_with(SCARCE, is_hurried=False)), 0, START) == [OFFER.revenue]


def test_a_trial_that_ends_early_credits_the_money_that_is_kept():
    limits = limits_with(10 * SCARCE)
    history = day(START - DAY, requests=12_000)
    assert not propose(history, Ledger(limits), START, Valuation(), whole_horizon=False).is_held_back


def test_priced_money_is_spent_within_the_day():
    limits = limits_with(SCARCE)
    policy = Adaptive(proposal(limits).valuation)
    ledger = Ledger(limits)
    offers = day(START)
    candidates = offers.candidates()
    for first, last in offers.requests():
        at = int(offers.at[first])
        place(policy, ledger, candidates[first:last], limits.period_at(at), at)
    assert ledger.spent[0] == pytest.approx(SCARCE, rel=0.01)
