"""Forecasts how many requests arrive, by time of day, corrected by how today is going."""

from dataclasses import dataclass

import numpy as np

from allocation.engine.history import cycle_length
from allocation.engine.model import HOUR, MINUTE, Floats, Ints, Limits, Offers

BINS = 288
DAILY_DECAY = 0.7  # each day counts this much of the one after it
SMOOTHING = 20 * MINUTE
RECENT = 30 * MINUTE
SURPRISE_FADES = 2 * HOUR
_TINY = 1e-9


@dataclass(frozen=True)
class Arrivals:
    edges: Floats  # instants
    cumulative: Floats  # requests expected from the first edge to each

    def between(self, start: int, end: int) -> float:
        first, last = np.interp([start, end], self.edges, self.cumulative)
        return float(last - first)

    def times_with_share_left(self, start: int, end: int, shares: Floats) -> Ints:
        """When these shares of the requests between two instants are still to come."""
        first, last = np.interp([start, end], self.edges, self.cumulative)
        times = np.interp(last - shares * (last - first), self.cumulative, self.edges)
        return np.clip(times.astype(np.int64), start, end)


def forecast_arrivals(past: Offers, limits: Limits, now: int, dispersion: float = 1) -> Arrivals:
    """`dispersion` is how many times more a count varies by chance than one of independent requests."""
    at = past.at[past.request_starts]
    weight = past.weight[past.request_starts].astype(np.float64)
    length = cycle_length(limits)
    span = min(limits.end - limits.start, length)
    edges = np.linspace(0, span, BINS + 1)
    middles = (edges[:-1] + edges[1:]) / 2
    width = span / BINS
    is_open = limits.periods_at(limits.start + middles.astype(np.int64)) >= 0
    cycle, phase = np.divmod(at - limits.start, length)

    def observed(number: int) -> Floats:
        """Two rows: the requests in each bin of one cycle, and how much of each bin was watched."""
        own = cycle == number
        origin = limits.start + number * length
        watched = np.diff(np.clip(edges, at[0] - origin, max(now, at[0] + MINUTE) - origin)) / width
        return np.where(is_open, [np.histogram(phase[own], BINS, (0, span), weights=weight[own])[0], watched], 0.0)

    # Days with no traffic are skipped, so a quiet weekend does not erase what was learned.
    earlier = np.zeros((2, BINS))
    for number in np.unique(cycle[cycle < 0]).tolist():
        earlier = DAILY_DECAY * earlier + observed(number)
    today, today_watched = observed(0)
    if earlier[0].any():
        usual = _smoothed(earlier[0], earlier[1], middles)
    else:
        usual = np.full(BINS, today.sum() / max(today_watched.sum(), _TINY))

    lead = middles - (now - limits.start)
    expected = usual * today_watched
    recency = np.exp(np.minimum(lead, 0) / RECENT)
    day_level = _level(today.sum(), expected.sum(), dispersion)
    recent_level = _level(float(recency @ today), day_level * float(recency @ expected), dispersion)
    persistence = np.exp(-np.maximum(lead, 0) / SURPRISE_FADES)
    rates = usual * day_level * (1 + persistence * (recent_level - 1)) * is_open + _TINY
    if extra := limits.end - limits.start - span:  # the 25th hour
        edges = np.append(edges, span + extra)
        rates = np.append(rates, rates[-1] * extra / width)
    return Arrivals(limits.start + edges, np.concatenate([[0], rates.cumsum()]))


def _smoothed(counts: Floats, watched: Floats, middles: Floats) -> Floats:
    """Requests in each bin. Times of day that were never watched get the mean."""
    kernel = np.exp(-0.5 * ((middles[:, None] - middles) / SMOOTHING) ** 2)
    mean = counts.sum() / max(watched.sum(), _TINY)
    return np.asarray((kernel @ counts + 0.01 * mean) / (kernel @ watched + 0.01))


def _level(seen: float, expected: float, dispersion: float) -> float:
    """Seen over expected, drawn toward 1 by as much of the difference as chance explains."""
    surprise = (seen - expected) ** 2 / (dispersion * expected + _TINY)
    return 1 + max(1 - 1.5 / (surprise + _TINY), 0) * (seen - expected) / (expected + 20 * dispersion)
