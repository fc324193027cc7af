"""What pricing money that is paced "as fast as possible" earns, and leaves unspent: python -m benchmarks.hurried"""

from dataclasses import replace
from unittest import mock

import numpy as np

from allocation.engine.backtest import backtest
from allocation.engine.model import Floats
from benchmarks.markets import Case, disrupted_case, hurried
from ssp_platform.terminal import print_table

SEEDS = (2, 3, 6, 7, 10, 11, 14, 15)  # those whose offers compete
HURRIED = range(0, 8, 2)
MARKETS = {
    "Only money is limited": ("none", False),
    "The same, and traffic halves": ("traffic halves", False),
    "Slots and impressions are limited too": ("none", True),
}


def hurried_case(disruption: str, seed: int, *, is_space_limited: bool) -> Case:
    case = disrupted_case(disruption, seed)
    limits = hurried(case.limits, HURRIED)
    if not is_space_limited:
        periods = tuple(period._replace(slots=None) for period in limits.periods)
        limits = replace(limits, periods=periods, exposure=(None, None))
    return replace(case, limits=limits)


def play(case: Case) -> tuple[int, Floats]:
    """The revenue, and the share of each hurried budget that was spent."""
    allocation = backtest("adaptive", case.offers, case.history, case.limits).allocation
    spent = np.bincount(case.offers.budget, allocation.counts * case.offers.expense)
    return allocation.revenue, np.array([spent[budget] / case.limits.budgets[budget].total for budget in HURRIED])


def compare(case: Case) -> tuple[float, Floats]:
    """The gain over leaving that money unpriced, and the share spent of each budget that would then run out."""
    revenue, spent = play(case)
    no_shares = np.zeros(len(case.limits.budgets))
    with mock.patch("allocation.engine.adaptive.fitting.dependable_shares", return_value=no_shares):
        unpriced_revenue, unpriced_spent = play(case)
    return revenue / unpriced_revenue - 1, spent[unpriced_spent > 0.99]


def main() -> None:
    rows = []
    for name, (disruption, is_space_limited) in MARKETS.items():
        cases = (hurried_case(disruption, seed, is_space_limited=is_space_limited) for seed in SEEDS)
        gains, shares = zip(*map(compare, cases), strict=True)
        spent = np.concatenate(shares)
        rows.append([name, f"{np.mean(gains):+.1%}", f"{min(gains):+.1%}", f"{spent.mean():.1%}", f"{spent.min():.1%}"])
    columns = ["Market", "Mean gain", "Worst", "Mean spent", "Least"]
    print_table(f"Priced against unpriced, {len(SEEDS)} cases each", columns, rows)


if __name__ == "__main__":
    main()
