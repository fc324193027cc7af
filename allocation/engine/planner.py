"""The offline loop: when to plan, and what each kind of run decides. Celery and backtests both use it."""

from dataclasses import dataclass, replace
from enum import StrEnum

from allocation.engine.history import latest_cycle, thinned
from allocation.engine.ledger import Ledger
from allocation.engine.model import HOUR, MINUTE, Limits, Offers, shortfall
from allocation.engine.offline import offline_heuristic
from allocation.engine.optimum import Optimum, solve
from allocation.engine.plan import Plan
from allocation.engine.thresholds import Thresholds, derive_thresholds

SOLVE_EVERY = HOUR
REVIEW_EVERY = 15 * MINUTE
MAX_SOLVED_OFFERS = 10_000
# Rules from a solution this close to the best are as good as any, and the solver gets there well before its
# time limit, which keeps plans reproducible.
PLANNING_GAP = 0.02
_RELAXATION_ONLY = 1.0


class Job(StrEnum):
    SOLVE = "solve"
    REVIEW = "review"


@dataclass(frozen=True)
class Settings:
    tolerance: float = 0.10  # the paper accepts a heuristic within 10% of the optimum
    time_limit: float = 20.0
    learns_thresholds: bool = True
    learns_values: bool = False

    def for_policy(self, name: str) -> "Settings":
        """Learn only what that policy reads."""
        return replace(self, learns_thresholds=name == "thresholds", learns_values=name == "adaptive")


@dataclass(frozen=True)
class Outcome:
    plan: Plan | None  # None keeps the current plan
    summary: str
    offers: int = 0
    optimum: Optimum | None = None
    heuristic_gap: float | None = None  # of the rules now in force, below the optimum's bound
    is_held_back: bool = False


def job_due(now: int, last_solve: int | None, last_run: int | None) -> Job | None:
    if last_solve is None or now // SOLVE_EVERY > last_solve // SOLVE_EVERY:
        return Job.SOLVE
    if last_run is None or now // REVIEW_EVERY > last_run // REVIEW_EVERY:
        return Job.REVIEW
    return None


def run_job(job: Job, history: Offers, ledger: Ledger, now: int, current: Plan, settings: Settings) -> Outcome:
    if not settings.learns_values:
        return _learn_thresholds(job, history, ledger.limits, now, current, settings)
    from allocation.engine.adaptive.planning import propose  # SciPy is slow to import, and web workers never plan

    outcome = Outcome(None, "")
    if settings.learns_thresholds and job is Job.SOLVE:
        outcome = _learn_thresholds(job, history, ledger.limits, now, current, settings)
    valuation, summary, is_held_back = propose(history, ledger, now, current.valuation, whole_horizon=job is Job.SOLVE)
    plan = None if valuation is None else replace(outcome.plan or current, valuation=valuation)
    return replace(outcome, plan=plan, summary=summary, is_held_back=is_held_back)


def _learn_thresholds(
    job: Job, history: Offers, limits: Limits, now: int, current: Plan, settings: Settings
) -> Outcome:
    offers = thinned(latest_cycle(history, limits, now), MAX_SOLVED_OFFERS)
    if not len(offers):
        return Outcome(Plan() if job is Job.SOLVE else None, "No history yet, so the rules pass every offer.")

    def gap_of(thresholds: Thresholds, optimum: Optimum) -> float:
        return shortfall(offline_heuristic(offers, limits, thresholds).revenue, optimum.bound)

    # Most reviews are settled by the relaxation's bound, which is quick. Only a near miss needs the search.
    for accuracy in (_RELAXATION_ONLY, PLANNING_GAP) if job is Job.REVIEW else (PLANNING_GAP,):
        optimum = solve(offers, limits, time_limit=settings.time_limit, gap=accuracy)
        gap = gap_of(current.thresholds, optimum)
        if job is Job.REVIEW and gap <= settings.tolerance:
            summary = (
                f"Kept the rules: they are within {gap:.1%} of the optimum, and {settings.tolerance:.1%} is allowed."
            )
            return Outcome(None, summary, len(offers), optimum, gap)

    thresholds = derive_thresholds(offers, optimum.allocation)
    if job is Job.REVIEW and thresholds == current.thresholds:
        summary = f"Kept the rules: they are up to {gap:.1%} below the optimum, but deriving them gives the same ones."
        return Outcome(None, summary, len(offers), optimum, gap)
    new_gap = gap_of(thresholds, optimum)
    summary = f"Derived new rules, within {new_gap:.1%} of the optimum. The old ones were within {gap:.1%}."
    return Outcome(Plan(thresholds), summary, len(offers), optimum, new_gap)
