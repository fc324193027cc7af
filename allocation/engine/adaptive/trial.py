"""Backtests a new valuation against the current one, on requests that neither was fitted to."""

from dataclasses import dataclass

import numpy as np

from allocation.engine.adaptive.arrivals import Arrivals
from allocation.engine.adaptive.mix import Mix
from allocation.engine.adaptive.policy import Adaptive
from allocation.engine.adaptive.tables import Valuation
from allocation.engine.ledger import Ledger
from allocation.engine.model import Candidate, Floats, Offers

HELD_OUT_ONE_IN = 10
TRIAL_OFFERS = 4000
REVIEW_OFFERS = 1000  # a review changes little beyond the next periods
MOST_TRIAL_OFFERS = 200_000
BATCHES_PER_BUDGET = 15
FEWEST_REQUESTS = 20
CLEAR_LOSS = 0.03
CLEAR_STANDARD_ERRORS = 2

_Request = tuple[list[Candidate], int, int, int]  # with its period, its time and how many it stands for


@dataclass(frozen=True)
class Trial:
    requests: int
    new: float  # revenue, with the bonus for owed impressions
    current: float
    standard_error: float  # of the difference

    @property
    def change(self) -> float:
        return (self.new - self.current) / abs(self.current) if self.current else 0.0

    @property
    def is_clearly_worse(self) -> bool:
        return self.current - self.new > max(
            CLEAR_LOSS * abs(self.current), CLEAR_STANDARD_ERRORS * self.standard_error
        )


def split_history(history: Offers) -> tuple[Offers, Offers]:
    """What plans are fitted to, and what is held out. A request always falls on the same side."""
    first = history.request_starts
    draw = ((history.at[first] + history.revenue[first]) * 0x2545F4914F6CDD1D >> 24) % HELD_OUT_ONE_IN
    held = (draw == 0)[history.request]
    if held.mean() > 0.5:
        return history, Offers.none()
    return history.select(~held), history.select(held)


def run_trial(
    new: Valuation, current: Valuation, held: Offers, arrivals: Arrivals, ledger: Ledger, now: int, length: int
) -> Trial | None:
    """Both play the coming periods from the ledger's present state. None if too little is held out."""
    if len(held.request_starts) < FEWEST_REQUESTS or not (requests := _requests(held, arrivals, ledger, now, length)):
        return None
    # Where the trial ends before the horizon, an impression that is used now is missed later.
    is_cut_short = arrivals.between(ledger.limits.periods[requests[-1][1]].end, ledger.limits.end) >= 1
    judge = Adaptive(new)
    worth = [
        -judge.impression_cost(ledger, exchange, now - ledger.limits.start) if is_cut_short else new.guarantee_bonus
        for exchange in range(len(ledger.limits.exposure))
    ]
    # So is hurried money.
    money_worth = _hurried_prices(judge, ledger, now) if is_cut_short else {}
    ours, theirs = (
        _earnings(Adaptive(plan), requests, ledger.copy(), worth, money_worth, is_cut_short) for plan in (new, current)
    )
    return Trial(len(requests), float(ours.sum()), float(theirs.sum()), float(np.linalg.norm(ours - theirs)))


def _hurried_prices(judge: Adaptive, ledger: Ledger, now: int) -> dict[int, float]:
    """By budget: the revenue that each micro of the next part of its money would earn later."""
    prices = {}
    for index, budget in enumerate(ledger.limits.budgets):
        if budget.is_hurried and (part := (budget.total - ledger.spent[index]) / BATCHES_PER_BUDGET) > 0:
            prices[index] = judge.hurried_cost(ledger, index, part, now - ledger.limits.start) / part
    return prices


def _batch(held: Offers, arrivals: Arrivals, ledger: Ledger, now: int) -> int:
    """How many requests each one in the trial stands for. It must stay small beside what a budget can buy."""
    limits = ledger.limits
    offers_per_request = len(held) / len(held.request_starts)
    period = next(index for index, period in enumerate(limits.periods) if period.end > now)
    money = np.median([ledger.money_left(budget, period) for budget in np.unique(held.budget).tolist()])
    harmless = min(money / max(held.expense.mean(), 1), ledger.slots_left(period)) / BATCHES_PER_BUDGET
    to_cover_horizon = arrivals.between(now, limits.end) * offers_per_request / TRIAL_OFFERS
    to_cover_period = arrivals.between(now, limits.periods[period].end) * offers_per_request / MOST_TRIAL_OFFERS
    return int(max(min(to_cover_horizon, harmless), to_cover_period)) + 1


def _requests(held: Offers, arrivals: Arrivals, ledger: Ledger, now: int, length: int) -> list[_Request]:
    """Whole periods, until there are `length` offers."""
    limits = ledger.limits
    rng = np.random.default_rng(0)
    batch = _batch(held, arrivals, ledger, now)
    mix = Mix(held, limits, now)
    offers_per_request = len(held) / len(held.request_starts)
    requests: list[_Request] = []
    for period, (start, end, _) in enumerate(limits.periods):
        if len(requests) * offers_per_request >= length:
            break
        if end <= now or not (count := round(arrivals.between(max(start, now), end) / batch)):
            continue
        offers, weights = mix.sample(max(start, now), end, count, round(count * offers_per_request), rng)
        if len(offers):
            candidates = offers.candidates()
            kinds = [candidates[first:last] for first, last in offers.requests()]
            chosen = rng.choice(len(kinds), max(round(weights.sum()), 1), p=weights / weights.sum())
            times = arrivals.times_with_share_left(max(start, now), end, np.linspace(1, 0, len(chosen), endpoint=False))
            requests += [
                (kinds[kind], period, at, batch) for kind, at in zip(chosen.tolist(), times.tolist(), strict=True)
            ]
    return requests


def _earnings(
    policy: Adaptive,
    requests: list[_Request],
    ledger: Ledger,
    worth: list[float],
    money_worth: dict[int, float],
    is_cut_short: bool,
) -> Floats:
    earned = np.zeros(len(requests))
    for number, (candidates, period, at, batch) in enumerate(requests):
        for position in policy.rank(candidates, ledger, period, at):
            candidate = candidates[position]
            if count := ledger.room(candidate, period, batch):
                exchange = ledger.limits.budgets[candidate.budget].exchange
                counted = count if is_cut_short else min(count, ledger.still_owed(exchange))
                earned[number] += count * candidate.revenue + counted * worth[exchange]
                earned[number] -= count * candidate.expense * money_worth.get(candidate.budget, 0)
                ledger.charge(candidate, period, count)
                if not (batch := batch - count):
                    break
    return earned
