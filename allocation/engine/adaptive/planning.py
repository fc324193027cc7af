"""One adaptive planning run: forecast, fit, and try the result before it is published."""

from dataclasses import replace
from typing import NamedTuple

from allocation.engine.adaptive.arrivals import forecast_arrivals
from allocation.engine.adaptive.bursts import measure_bursts
from allocation.engine.adaptive.fitting import fit
from allocation.engine.adaptive.tables import Valuation
from allocation.engine.adaptive.trial import REVIEW_OFFERS, TRIAL_OFFERS, run_trial, split_history
from allocation.engine.ledger import Ledger
from allocation.engine.model import NO_BUDGET, Offers

FEWEST_REQUESTS = 20


class Proposal(NamedTuple):
    valuation: Valuation | None  # None keeps the current one
    summary: str
    is_held_back: bool = False


def propose(history: Offers, ledger: Ledger, now: int, current: Valuation, *, whole_horizon: bool) -> Proposal:
    if not (usable := (history.budget != NO_BUDGET) & (history.at <= now)).all():
        history = history.select(usable)
    if len(history.request_starts) < FEWEST_REQUESTS or now >= ledger.limits.end:
        return Proposal(Valuation(), "Too little history to forecast from, so the best offer that fits is placed.")
    bursts = measure_bursts(history, len(ledger.limits.budgets))
    arrivals = forecast_arrivals(history, ledger.limits, now, bursts.dispersion)
    (fitted, held) = split_history(history)
    new = fit(fitted, arrivals, bursts, ledger, now, whole_horizon=whole_horizon)
    if not whole_horizon:
        later = (sheet for sheet in current.periods if sheet.start >= new.periods[-1].end)
        new = replace(new, periods=(*new.periods, *later))
    summary = f"Priced the limits for {arrivals.between(now, ledger.limits.end):,.0f} more requests today."
    length = TRIAL_OFFERS if whole_horizon else REVIEW_OFFERS
    if (trial := run_trial(new, current, held, arrivals, ledger, now, length)) is None:
        return Proposal(new, f"{summary} Too little history is held out to try the plan on.")
    result = f"On {trial.requests:,} draws of held-out requests it earned {trial.change:+.1%} against the current plan"
    result += ", counting a bonus for guaranteed impressions." if new.guarantees else "."
    if trial.is_clearly_worse:
        return Proposal(None, f"Held the new plan back. {result}", is_held_back=True)
    return Proposal(new, f"{summary} {result}")
