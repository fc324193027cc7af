"""Plays history again: for how today compares with hindsight, and for what-ifs."""

from dataclasses import replace
from math import ceil

import numpy as np

from allocation.engine.backtest import place
from allocation.engine.history import cycle_length
from allocation.engine.ledger import Ledger
from allocation.engine.model import NO_BUDGET, Limits, Offers
from allocation.engine.optimum import solve
from allocation.engine.plan import Plan
from allocation.engine.planner import Job, Settings, run_job
from allocation.engine.policies import ONLINE_POLICIES, UNPLANNED_POLICIES

MOST_OFFERS = 40_000
SOLVER_SECONDS = 10


def miniature(offers: Offers) -> tuple[Offers, int]:
    """Unweighted offers, at most about MOST_OFFERS, and how many each stands for. Limits shrink by the same."""
    scale = max(ceil(offers.weight.sum() / MOST_OFFERS), int(offers.weight.max(initial=1)))
    draws = np.random.default_rng(0).random(len(offers.request_starts))
    kept = offers.select(draws[offers.request] < offers.weight / scale)
    return replace(kept, weight=np.ones_like(kept.weight)), scale


def shrunk(limits: Limits, scale: int) -> Limits:
    def part(amount: int | None) -> int | None:
        return None if amount is None else round(amount / scale)

    return replace(
        limits,
        periods=tuple(period._replace(slots=part(period.slots)) for period in limits.periods),
        budgets=tuple(
            replace(
                b,
                total=b.total // scale,
                paced=tuple(n // scale for n in b.paced),
                early=tuple(n // scale for n in b.early),
            )
            for b in limits.budgets
        ),
        exposure=tuple(map(part, limits.exposure)),
        guarantees={exchange: minimum // scale for exchange, minimum in limits.guarantees.items()},
    )


def play(policy_name: str, offers: Offers, limits: Limits) -> int:
    """The revenue of one pass, with a plan that was made beforehand from these same offers."""
    plan = Plan()
    if policy_name not in UNPLANNED_POLICIES:
        settings = Settings(time_limit=SOLVER_SECONDS).for_policy(policy_name)
        history = replace(offers, at=offers.at - cycle_length(limits))
        plan = run_job(Job.SOLVE, history, Ledger(limits), limits.start, plan, settings).plan or plan
    policy = ONLINE_POLICIES[policy_name](plan)
    ledger = Ledger(limits)
    revenue = 0
    candidates = offers.candidates()
    periods = limits.periods_at(offers.at).tolist()
    times = offers.at.tolist()
    for start, end in offers.requests():
        if (winner := place(policy, ledger, candidates[start:end], periods[start], times[start])) is not None:
            revenue += candidates[start + winner].revenue
    return revenue


def hindsight(history: Offers, limits: Limits, until: int) -> tuple[int, int] | None:
    """The bound and greedy's revenue on today's offers before `until`, if there are any."""
    today = (history.budget != NO_BUDGET) & (history.at < until) & (limits.periods_at(history.at) >= 0)
    offers, scale = miniature(history.select(today))
    if not len(offers):
        return None
    limits = shrunk(limits, scale)
    return scale * solve(offers, limits, time_limit=SOLVER_SECONDS, gap=1).bound, scale * play("greedy", offers, limits)
