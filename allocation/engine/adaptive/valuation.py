"""The value of (amount left, time left), by dynamic programming, for many resources at once.

With `count` offers of each type to come, value grows with the share of time left as
    dV(b) = Σ count × max(gain − (V(b) − V(b − use)), 0).
Levels of b are close together near zero and spread out above, so one table fits a budget that buys three placements
or three million.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.special import gammaincinv

from allocation.engine.adaptive.bursts import Outlook
from allocation.engine.model import Floats

TYPES = 48
LEVELS = 48
STEPS = 30
KEPT_EVERY = 2
HEADROOM = 1.2  # the table reaches this far above what is left now
# With room for fewer placements than this, it matters which offers fit exactly, so types also differ by size.
THIN = 30
SIZES_WHEN_THIN = 12
_BATCH = 64
_QUANTILES = (np.arange(7) + 0.5) / 7


def _spread(top: float, knee: float, count: int) -> Floats:
    """From 0 to `top`: evenly below the knee, and geometrically above."""
    return np.asarray(knee * np.expm1(np.linspace(0, np.log1p(top / knee), count)))


_SHARES = _spread(1, 0.1, STEPS + 1)
SHARES_LEFT = _SHARES[::-KEPT_EVERY]  # of the coming requests, at each row of a table


class Demand(NamedTuple):
    """The coming offers for one resource, as a few types."""

    gain: Floats
    use: Floats
    offers: Floats
    levels: Floats
    blend: Floats | None = None  # where their number is uncertain: each row of the table, as weights on the rows solved


def summarize(gain: Floats, use: Floats, count: Floats, capacity: float, *, is_count: bool) -> Demand:
    """Types are finest among the best offers, where the line between yes and no will fall."""
    typical = float(use @ count / count.sum())
    room = max(capacity / typical, 1)
    sizes = SIZES_WHEN_THIN if room < THIN and not is_count else 1
    edges = _spread(count.sum(), min(3 * room, count.sum()), TYPES // sizes + 1)
    order = np.argsort(-gain / use, kind="stable")
    if sizes > 1:
        grade = np.searchsorted(edges, count[order].cumsum() - count[order] / 2)
        order = order[np.lexsort((use[order], grade))]
        edges = np.interp(np.arange(TYPES + 1) / sizes, np.arange(len(edges)), edges)
    running = np.append(0, count[order].cumsum())

    def means(values: Floats) -> Floats:
        return np.asarray(
            np.diff(np.interp(edges, running, np.append(0, (values * count)[order].cumsum()))) / np.diff(edges)
        )

    levels = _spread(HEADROOM * room * typical, 4 * typical, LEVELS)
    if is_count:
        steps = np.arange(LEVELS)
        levels = np.maximum.accumulate(np.round(levels) - steps) + steps  # whole numbers, all different
    return Demand(means(gain), np.ones(TYPES) if is_count else means(use), np.diff(edges), levels)


def with_outlook(demand: Demand, outlook: Outlook) -> Demand:
    """Each row becomes the mean value over a gamma distribution of how many offers are to come."""
    shape = np.clip(outlook.mean**2 / np.maximum(outlook.variance, 1e-12), 0.05, 1e6)
    shares = gammaincinv(shape[:, None], _QUANTILES)
    shares *= (outlook.mean / shares.mean(axis=1))[:, None]
    most = shares.max()
    rows = np.arange(len(SHARES_LEFT))
    position = np.interp(shares / most, SHARES_LEFT[::-1], rows[::-1])
    blend = np.maximum(1 - np.abs(position[:, :, None] - rows), 0).mean(axis=1)
    return demand._replace(offers=demand.offers * most, blend=blend)


def value_tables(demands: Sequence[Demand], salvage: Floats) -> Floats:
    """By resource, row of SHARES_LEFT and level. `salvage` is the value at each level when time runs out."""
    batches = range(0, len(demands), _BATCH)  # small enough to stay in the CPU's cache
    tables = np.concatenate([_solve(demands[n : n + _BATCH], salvage[n : n + _BATCH]) for n in batches])
    for table, demand in zip(tables, demands, strict=True):
        if demand.blend is not None:
            table[:] = demand.blend @ table
    return tables


def _solve(demands: Sequence[Demand], value: Floats) -> Floats:
    gain = np.array([demand.gain for demand in demands])
    use = np.array([demand.use for demand in demands])
    count = np.array([demand.offers for demand in demands])
    levels = np.array([demand.levels for demand in demands])
    resources = np.arange(len(demands))
    after = levels[:, :, None] - use[:, None, :]
    position = np.array([np.interp(own, grid, np.arange(LEVELS)) for own, grid in zip(after, levels, strict=True)])
    below = np.minimum(position.astype(np.int64), LEVELS - 2)
    fraction = position - below
    below = below + (resources * LEVELS)[:, None, None]
    reward = np.where(after >= 0, gain[:, None, :], -np.inf)
    count_and_use = np.stack([count, count * use], axis=2)
    spacing = np.diff(levels, axis=1)
    tables = [value]
    for step in np.diff(_SHARES):
        rise = np.diff(value, axis=1, append=0).ravel()
        surplus = reward + value.take(below)
        surplus += fraction * rise.take(below)
        surplus -= value[:, :, None]
        growth = step * (np.maximum(surplus, 0) @ count[:, :, None])[:, 1:, 0]
        placements, used = np.moveaxis(step * ((surplus > 0) @ count_and_use)[:, 1:], 2, 0)
        # A step may hold thousands of placements, so it is implicit: a level's change leans on that of the
        # level that its placements lead to. That is stable for any step, and exact in the limit of small ones.
        jump = used / np.maximum(placements, 1e-12) / spacing
        leaving = placements * np.minimum(jump, 1)
        lean = np.maximum(leaving / 2, leaving - 0.5)
        target = np.maximum(np.arange(1, LEVELS) - np.maximum(np.rint(jump), 1).astype(np.int64), 0)
        own = (growth / (1 + lean)).T
        inherited = (lean / (1 + lean)).T
        source = target.T * len(demands) + resources
        change = np.zeros((LEVELS, len(demands)))
        flat = change.ravel()
        for row, own_part, share, sources in zip(change[1:], own, inherited, source, strict=True):
            np.add(own_part, share * flat[sources], row)
        value = value + change.T
        tables.append(value)
    return np.stack(tables[::-KEPT_EVERY], axis=1)
