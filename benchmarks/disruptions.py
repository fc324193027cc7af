"""Adaptive against greedy when the day is not like history: python -m benchmarks.disruptions"""

from concurrent.futures import ProcessPoolExecutor

import numpy as np

from allocation.engine.backtest import backtest
from benchmarks.markets import DISRUPTIONS, disrupted_case
from ssp_platform.terminal import print_table

SEEDS = 16


def gain_over_greedy(disruption: str, seed: int, hours: int = 6) -> float:
    case = disrupted_case(disruption, seed, hours)
    adaptive, greedy = (
        backtest(policy, case.offers, case.history, case.limits, edit=case.edit).allocation.revenue
        for policy in ("adaptive", "greedy")
    )
    return adaptive / greedy - 1


def main() -> None:
    rows = []
    with ProcessPoolExecutor() as pool:
        for disruption in DISRUPTIONS:
            gains = list(pool.map(gain_over_greedy, [disruption] * SEEDS, range(SEEDS)))
            rows.append([disruption, f"{np.mean(gains):+.1%}", f"{min(gains):+.1%}"])
    print_table(f"Revenue over greedy, {SEEDS} cases each", ["Disruption", "Mean", "Worst"], rows)


if __name__ == "__main__":
    main()
