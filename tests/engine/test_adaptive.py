from dataclasses import replace
from unittest import mock

import numpy as np
import pytest

from allocation.engine.adaptive import valuation
from allocation.engine.adaptive.arrivals import forecast_arrivals
from allocation.engine.adaptive.planning import propose
from allocation.engine.adaptive.tables import Valuation
from allocation.engine.backtest import backtest
from allocation.engine.ledger import Ledger
from allocation.engine.model import DAY, HOUR, Offers
from benchmarks.disruptions import gain_over_greedy
from benchmarks.markets import DISRUPTIONS, START, disrupted_case, even_limits, traffic
from tests.support.scenarios import keeps_limits


def final_values(gain, use, count, capacity, is_count):
    demand = valuation.summarize(
        *(np.array(column, dtype=float) for column in (gain, use, count)), capacity, is_count=is_count
    )
    return demand.levels, valuation.value_tables([demand], np.zeros((1, valuation.LEVELS)))[0, 0]


def test_one_slot_is_worth_the_chance_that_anyone_comes():
    levels, values = final_values([10], [1], [1.5], 1, True)
    assert np.interp(1, levels, values) == pytest.approx(10 * (1 - np.exp(-1.5)), rel=0.01)


def test_deep_money_is_worth_what_its_best_offers_earn():
    levels, values = final_values([9, 2], [10, 10], [1e6, 1e6], 5e6, False)
    assert np.interp(5e6, levels, values) == pytest.approx(4.5e6, rel=0.02)


@pytest.mark.parametrize("disruption", DISRUPTIONS)
def test_its_mean_is_above_greedy_when_the_day_is_unlike_history(disruption):
    assert np.mean([gain_over_greedy(disruption, seed, hours=3) for seed in (2, 4)]) > 0


@pytest.mark.parametrize("seed", [0, 3])
def test_cutting_off_the_end_leaves_earlier_decisions_unchanged(seed):
    case = disrupted_case("none", seed, hours=2)
    counts = backtest("adaptive", case.offers, case.history, case.limits).allocation.counts
    cut = case.offers.request_starts[len(case.offers.request_starts) * 2 // 3]
    assert (
        backtest("adaptive", case.offers.before(cut), case.history, case.limits).allocation.counts == counts[:cut]
    ).all()
    assert keeps_limits(case.offers, case.limits, np.flatnonzero(counts).tolist())


def test_the_forecast_follows_traffic_that_has_doubled():
    rng, means = np.random.default_rng(0), np.array([1e6])
    past = Offers.joined(
        [traffic(rng, means, 24_000, 1, START - DAY, DAY), traffic(rng, means, 4000, 1, START, 2 * HOUR)]
    )
    arrivals = forecast_arrivals(past, even_limits(means, 24, None, (None,)), START + 2 * HOUR)
    assert arrivals.between(START + 2 * HOUR, START + 6 * HOUR) == pytest.approx(8000, rel=0.1)


@pytest.mark.parametrize(("minimum", "is_possible"), [(250, True), (5000, False)])
def test_a_guarantee_is_met_or_its_shortfall_is_reported(minimum, is_possible):
    rng, means = np.random.default_rng(1), np.array([0.2e6, 2e6])
    history, offers = (traffic(rng, means, 1200, 2, start, 3 * HOUR) for start in (START - DAY, START))
    limits = even_limits(np.array([1e12, 1e12]), 3, 150, (None, None))
    promised = replace(limits, guarantees={0: minimum})
    without, with_it = (
        backtest("adaptive", offers, history, own).allocation.counts[offers.budget == 0].sum()
        for own in (limits, promised)
    )
    (report,) = propose(history, Ledger(promised), START, Valuation(), whole_horizon=True).valuation.guarantees
    assert without < 20
    if is_possible:
        assert (minimum <= with_it <= minimum + 10, report.shortfall) == (True, 0)
    else:
        assert with_it > 400
        assert report.shortfall == pytest.approx(minimum - 450, abs=20)


def test_a_clearly_worse_plan_is_held_back():
    case = disrupted_case("none", 3, hours=2)
    ledger = Ledger(case.limits)
    good = propose(case.history, ledger, START, Valuation(), whole_horizon=True).valuation
    dear = [replace(sheet, values=(np.frombuffer(sheet.values, np.float32) * 5).tobytes()) for sheet in good.periods]
    with mock.patch("allocation.engine.adaptive.planning.fit", return_value=replace(good, periods=tuple(dear))):
        proposal = propose(case.history, ledger, START, good, whole_horizon=True)
    assert (proposal.valuation, proposal.is_held_back) == (None, True)
    assert "held-out requests it earned -" in proposal.summary
