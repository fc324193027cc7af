"""Turns past offers into a picture of one horizon."""

from dataclasses import replace

import numpy as np

from allocation.engine.model import DAY, HOUR, NO_BUDGET, Limits, Offers


def cycle_length(limits: Limits) -> int:
    """Traffic is taken to repeat after the whole days that cover the horizon. A day of 25 hours is one day."""
    return max(1, -(-(limits.end - limits.start - HOUR) // DAY)) * DAY


def latest_cycle(history: Offers, limits: Limits, now: int) -> Offers:
    """The latest offers for each time of day, moved onto the horizon: today's so far, then the day before's.

    Days with no traffic are skipped, so a quiet weekend does not erase what was learned.
    """
    history = history.select(history.budget != NO_BUDGET)
    length = cycle_length(limits)
    cycle, phase = np.divmod(history.at - limits.start, length)
    this_cycle, this_phase = divmod(now - limits.start, length)
    chosen = cycle == this_cycle
    if (earlier := cycle[cycle < this_cycle]).size:
        chosen |= (cycle == earlier.max()) & (phase >= (this_phase if chosen.any() else 0))
    chosen &= limits.periods_at(limits.start + phase) >= 0
    rows = np.flatnonzero(chosen)
    return replace(history, at=limits.start + phase).select(rows[np.argsort(phase[rows], kind="stable")])


def thinned(offers: Offers, most: int) -> Offers:
    """About `most` offers at the most: one request from each run of k, with k times the weight."""
    step = -(-len(offers) // most)
    if step <= 1:
        return offers
    runs = -(-len(offers.request_starts) // step)
    # A fixed seed: the same history always gives the same plan, in a backtest and on the server.
    pick = np.random.default_rng(0).integers(step, size=runs)
    sample = offers.select(offers.request % step == pick[offers.request // step])
    return replace(sample, weight=sample.weight * step)
