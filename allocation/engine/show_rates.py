"""Estimates how often a placed ad is shown: the tenant's rate, times a factor for its exchange and one for its app.

Each factor is impressions over expected impressions, with PRIOR_SHOWN of each added, so it stays near 1 until there
is evidence.
"""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from allocation.engine.model import DAY, Floats

PRIOR_SHOWN = 20
HALF_LIFE = 3 * DAY
_FORGOTTEN_BELOW = 0.05  # placements
_ROUNDS = 8

Source = tuple[int, int]  # an exchange and an app, which is 0 if it is not registered


class Showing(NamedTuple):
    placements: float
    impressions: float


class ShowRates(NamedTuple):
    overall: float
    by_exchange: dict[int, float]
    factor_by_app: dict[int, float]


def add_showings(known: Mapping[Source, Showing], age: int, new: Mapping[Source, Showing]) -> dict[Source, Showing]:
    """What was known fades with its age."""
    kept = 0.5 ** (age / HALF_LIFE)
    sums = {}
    for source in known.keys() | new.keys():
        old = known.get(source, Showing(0, 0))
        added = new.get(source, Showing(0, 0))
        sums[source] = Showing(kept * old.placements + added.placements, kept * old.impressions + added.impressions)
    return {source: showing for source, showing in sums.items() if max(showing) >= _FORGOTTEN_BELOW}


def estimate_show_rates(showings: Mapping[Source, Showing]) -> ShowRates:
    if not showings:
        return ShowRates(1.0, {}, {})
    placements, impressions = np.array(list(showings.values()), dtype=float).T
    overall = float((impressions.sum() + PRIOR_SHOWN) / (placements.sum() + PRIOR_SHOWN))
    by_exchange, by_app = _factors(impressions, overall * placements, list(zip(*showings, strict=True)))
    return ShowRates(overall, {exchange: overall * factor for exchange, factor in by_exchange.items()}, by_app)


def _factors(impressions: Floats, expected: Floats, groupings: Sequence[Sequence[int]]) -> list[dict[int, float]]:
    """Each grouping's, refitted in turn given the others."""
    ids, groups = zip(*(np.unique(each, return_inverse=True) for each in groupings), strict=True)
    factors = [np.ones(len(own)) for own in ids]
    for _ in range(_ROUNDS):
        for index, group in enumerate(groups):
            expected = expected / factors[index][group]
            shown = np.bincount(group, impressions) + PRIOR_SHOWN
            factors[index] = shown / (np.bincount(group, expected) + PRIOR_SHOWN)
            expected = expected * factors[index][group]
    return [dict(zip(own.tolist(), factor.tolist(), strict=True)) for own, factor in zip(ids, factors, strict=True)]
