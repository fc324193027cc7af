"""Runs the trials, one process for each core."""

import multiprocessing
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass
from itertools import product
from typing import NamedTuple

from allocation.engine.model import shortfall
from allocation.engine.optimum import Status
from allocation.evaluation import POLICIES, Evaluation
from allocation.scenarios.paper import AD_SETS, BUDGET_LEVELS, PACING_SPREADS, paper_scenario

COMPARED = tuple(policy for policy in POLICIES if policy != "optimal")
SOLVER_SECONDS = 3.0
SOLVER_GAP = 0.002


class Condition(NamedTuple):
    budget: str
    pacing: str
    ad_set: int

    def __str__(self) -> str:
        return f"{self.budget}, {self.pacing}, S{self.ad_set}"


CONDITIONS = [Condition(*levels) for levels in product(BUDGET_LEVELS, PACING_SPREADS, AD_SETS)]


@dataclass(frozen=True)
class Trial:
    condition: Condition
    number: int
    status: Status
    bound: int
    revenue: dict[str, int]
    decision_seconds: dict[str, list[float]]  # of the online policies

    def error(self, policy: str) -> float:
        """The paper's percentage difference from the optimum."""
        return 100 * shortfall(self.revenue[policy], self.revenue["optimal"])


def run_trial(condition: Condition, number: int) -> Trial:
    evaluation = Evaluation(paper_scenario(*condition, trial=number), SOLVER_SECONDS, SOLVER_GAP)
    results = {policy: evaluation.run(policy) for policy in POLICIES}
    return Trial(
        condition,
        number,
        evaluation.optimum.status,
        evaluation.optimum.bound,
        {policy: result.allocation.revenue for policy, result in results.items()},
        {policy: result.decision_seconds for policy, result in results.items() if result.decision_seconds},
    )


def run_trials(per_condition: int) -> Iterator[Trial]:
    conditions, numbers = zip(*product(CONDITIONS, range(1, per_condition + 1)), strict=True)
    pool = ProcessPoolExecutor(mp_context=multiprocessing.get_context("spawn"))
    try:
        yield from pool.map(run_trial, conditions, numbers)
    finally:
        pool.shutdown(cancel_futures=True)
