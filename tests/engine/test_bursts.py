"""Offers that come in bursts, and budgets too thin to wait for their best ones."""

from dataclasses import replace

import numpy as np
import pytest

from allocation.engine.adaptive.arrivals import forecast_arrivals
from allocation.engine.adaptive.bursts import measure_bursts
from allocation.engine.adaptive.market import Market, Resources
from allocation.engine.adaptive.planning import propose
from allocation.engine.adaptive.policy import Adaptive
from allocation.engine.adaptive.tables import Valuation
from allocation.engine.ledger import Ledger
from allocation.engine.model import DAY, HOUR, MINUTE, Candidate, Offers
from allocation.engine.pricing import NO_RATIOS
from benchmarks.markets import START, even_limits, traffic
from benchmarks.pairings import paired

MEAN = np.array([1e6])
BURST = 11  # so that five follow an offer, on average
HOURS = 12


def steady(requests=24 * BURST, rivals=1):
    return traffic(np.random.default_rng(0), MEAN, requests, rivals, START - DAY, HOURS * HOUR)


def bursty():
    """The same offers, in one burst every half hour."""
    number, position = np.divmod(np.arange(24 * BURST), BURST)
    return replace(steady(), at=START - DAY + number * 30 * MINUTE + position * 1000)


def test_a_burst_is_measured_by_the_offers_that_follow_one():
    assert measure_bursts(bursty(), 1).overall == pytest.approx(5)


def test_a_sampled_burst_counts_for_what_it_stands_for():
    offers = bursty()
    assert measure_bursts(replace(offers, weight=4 * offers.weight), 1).overall == pytest.approx(20)


@pytest.mark.parametrize("requests", [30, 3000, 100_000])
def test_random_arrivals_are_no_bursts(requests):
    assert measure_bursts(steady(requests), 1).overall == 0


def test_offers_in_one_request_are_no_burst():
    assert measure_bursts(steady(rivals=5), 1).overall == 0


@pytest.mark.parametrize(("history", "ranking"), [(steady, [0]), (bursty, [])])
def test_as_the_hour_ends_money_waits_only_for_the_rest_of_a_burst(history, ranking):
    ledger = Ledger(even_limits(HOURS * 1.5 * MEAN, HOURS, None, (None,)))
    policy = Adaptive(propose(history(), ledger, START, Valuation(), whole_horizon=False).valuation)
    poor_offer = Candidate(0, 100_000, 1_000_000, NO_RATIOS)
    assert policy.rank([poor_offer], ledger, 0, START + HOUR - 1) == ranking


def test_one_burst_too_many_is_not_taken_for_a_busier_day():
    today = traffic(np.random.default_rng(1), MEAN, 3 * BURST, 1, START, HOUR)
    past = Offers.joined([steady(), today])
    arrivals = forecast_arrivals(past, even_limits(MEAN, HOURS, None, (None,)), START + HOUR, dispersion=BURST)
    assert arrivals.between(START + HOUR, START + HOURS * HOUR) == pytest.approx(22 * BURST, rel=0.03)


def test_money_whose_price_swings_takes_more_placements():
    offers = steady()
    counts = np.ones(len(offers))

    def placements(swing):
        money = Resources(offers.budget, 1.0 * offers.expense, counts, 30 * MEAN, swing=swing)
        return Market(offers, counts, [money]).placements()[0].sum()

    assert placements(0.2) > 1.1 * placements(0)


def test_a_pairing_takes_its_limits_from_history_alone():
    days = {START - DAY: steady(), START + DAY: traffic(np.random.default_rng(1), MEAN, 9, 1, START + DAY, DAY)}
    case = paired(days, [0], START - DAY, START + DAY)
    assert case.limits.budgets[0].total == int(0.6 * steady().expense.sum())
