"""Measures how far offers come in bursts, and what one that has just come then says about the rest."""

from typing import NamedTuple

import numpy as np

from allocation.engine.model import MINUTE, Floats, Offers

BURST = MINUTE // 2  # offers that follow within this may be of one burst
BACKGROUND = 10 * MINUTE  # those that follow within this show the ordinary rate
DRIFT = 0.1  # how far apart the two rates can be through the day's ups and downs alone
STANDARD_ERRORS = 3
MOST_OFFERS = 200_000  # the latest
PAUSE = 2  # a sender rests after a burst, and so skips a whole one: twice the rest of one
USABLE = 0.8  # of the rest of a burst: money runs short late in one, when less than usual is still to follow


class Bursts(NamedTuple):
    """How many more offers of its own budget an offer brings with it, on average. Zero where they come at random."""

    by_budget: Floats
    overall: float

    @property
    def dispersion(self) -> float:
        """The variance of a count of offers, over that of independent ones."""
        return 1 + 2 * self.overall


class Outlook(NamedTuple):
    """How many offers are still to come at several times, as shares of the forecast."""

    mean: Floats
    variance: Floats  # beyond that of independent arrivals


def measure_bursts(past: Offers, budgets: int) -> Bursts:
    first = max(len(past) - MOST_OFFERS, 0)
    # One offer for each budget and request, in order of budget and then time.
    _, rows = np.unique(past.budget[first:] * len(past) + past.request[first:], return_index=True)
    rows += first
    budget = past.budget[rows]
    at = past.at[rows]
    # Each budget gets its own stretch of one long time line, so that one search serves them all.
    line = budget * float(past.at[-1] - past.at[first] + 2 * BACKGROUND) + (at - past.at[first])
    burst_ends = np.searchsorted(line, line + BURST)
    background_ends = np.searchsorted(line, line + BACKGROUND)
    is_watched = at <= past.at[-1] - BACKGROUND

    def total(values: Floats) -> Floats:
        return np.asarray(np.bincount(budget, is_watched * values, budgets))

    followers = total(burst_ends - np.arange(len(rows)) - 1.0)
    by_chance = total((background_ends - burst_ends) * (BURST / (BACKGROUND - BURST)))
    excess = np.maximum(followers - (1 + DRIFT) * by_chance, 0)
    is_clear = excess > STANDARD_ERRORS * np.sqrt(by_chance + 1)
    seen = np.maximum(total(np.ones(len(rows))), 1)
    # In a sample, each follower that was kept stands for several.
    mean_weight = total(past.weight[rows].astype(np.float64)) / seen
    by_budget = np.where(is_clear, excess / seen * mean_weight, 0.0)
    return Bursts(by_budget, float(by_budget @ seen / seen.sum()))


def outlook_for_money(shares_left: Floats, burst: float) -> Outlook:
    """A budget's table is read only when one of its offers has come, so the rest of a burst is about to follow.

    `burst` is that rest, as a share of the forecast.
    """
    pause = PAUSE * burst
    later = shares_left + pause * np.expm1(-shares_left / pause)
    return Outlook(USABLE * burst + later, burst**2 + 2 * burst * later)


def outlook_for_slots(shares_left: Floats, burst: float) -> Outlook:
    """Many budgets share the slots, so bursts only make their demand less certain."""
    return Outlook(shares_left, 2 * burst * shares_left)
