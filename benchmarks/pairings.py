"""Each logged day as the history of every other: python -m benchmarks.pairings FOLDER...

The folders are scenarios of one day each, from one source. Their offers and their histories give the days. Limits are
modelled from a pairing's history alone, as an operator would have to set them.
"""

import sys
from collections.abc import Sequence
from dataclasses import replace
from itertools import permutations
from pathlib import Path

import numpy as np

from allocation.engine.backtest import backtest
from allocation.engine.model import DAY, HOUR, BudgetLimits, Limits, Offers, Period, shortfall
from allocation.engine.optimum import solve
from allocation.scenarios.reader import read_scenario
from benchmarks.markets import Case
from campaigns.units.instants import to_datetime
from ssp_platform.terminal import print_table

BUDGET_SHARE = 0.6  # of what a budget was offered
EXPOSURE_SHARE = 0.4  # of an exchange's offers
SLOT_SHARE = 0.35  # of an hour's offers
EXTRA_OFFERS = 20  # added to each hour's, so that a silent one gets some slots and money
SOLVER_SECONDS = 60
POLICIES = ("greedy", "thresholds", "adaptive")


def read_days(folders: Sequence[Path]) -> tuple[dict[int, Offers], list[int]]:
    """The offers of each day, by its start, and each budget's exchange."""
    scenarios = [read_scenario(folder) for folder in folders]
    if len({tuple(budget[:2] for budget in scenario.budgets) for scenario in scenarios}) != 1:
        raise SystemExit("Give scenario folders that list the same budgets, in the same order.")
    days = {}
    for scenario in scenarios:
        start = scenario.limits.start
        days[start] = scenario.offers
        day_before = scenario.history.select(scenario.history.at >= start - DAY)
        if len(day_before):
            days.setdefault(start - DAY, day_before)
    return dict(sorted(days.items())), [budget.exchange for budget in scenarios[0].limits.budgets]


def limits_after(history: Offers, start: int, exchanges: list[int]) -> Limits:
    """For the day that begins at `start`, from the offers of the day before."""
    by_hour = np.bincount((history.at - start) % DAY // HOUR, minlength=24) + EXTRA_OFFERS
    totals = BUDGET_SHARE * np.bincount(history.budget, history.expense, len(exchanges))
    by_exchange = np.bincount(np.array(exchanges)[history.budget], minlength=max(exchanges) + 1)
    periods = (
        Period(start + hour * HOUR, start + (hour + 1) * HOUR, int(SLOT_SHARE * offers))
        for hour, offers in enumerate(by_hour)
    )
    budgets = (
        BudgetLimits(exchange, int(total), tuple(int(total * share) for share in by_hour / by_hour.sum()))
        for exchange, total in zip(exchanges, totals, strict=True)
    )
    return Limits(tuple(periods), tuple(budgets), tuple(int(EXPOSURE_SHARE * offers) for offers in by_exchange))


def paired(days: dict[int, Offers], exchanges: list[int], past: int, start: int) -> Case:
    history = replace(days[past], at=days[past].at + (start - DAY - past))
    return Case(days[start], history, limits_after(history, start, exchanges))


def percent_below_bound(case: Case) -> list[float]:
    """For each policy. The bound may place fractions of offers, so it is the same on every machine."""
    bound = solve(case.offers, case.limits, time_limit=SOLVER_SECONDS, gap=1).bound
    runs = (backtest(policy, case.offers, case.history, case.limits) for policy in POLICIES)
    return [100 * shortfall(run.allocation.revenue, bound) for run in runs]


def main(folders: Sequence[Path]) -> None:
    days, exchanges = read_days(folders)
    results = {
        (f"{to_datetime(past):%F}", f"{to_datetime(start):%F}"): percent_below_bound(
            paired(days, exchanges, past, start)
        )
        for past, start in permutations(days, 2)
    }
    results["Mean", ""] = np.mean(list(results.values()), axis=0).tolist()
    rows = [[*names, *(f"{figure:.2f}" for figure in figures)] for names, figures in results.items()]
    print_table("Percent below the bound", ["History", "Day", *POLICIES], rows)


if __name__ == "__main__":
    main([Path(name) for name in sys.argv[1:]])
