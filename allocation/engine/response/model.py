"""The weights that a web worker holds, and how it predicts with them."""

from collections import defaultdict
from dataclasses import dataclass
from functools import cached_property
from itertools import repeat
from math import exp

import numpy as np

from allocation.engine.response.features import ALL_ADS, ALWAYS, Context, Owners
from allocation.engine.response.links import Link

_ZEROS = repeat(0.0)
_HIGHEST_SCORE = 30.0


@dataclass(frozen=True)
class Model:
    link: Link
    base_score: float
    keys: bytes = b""  # uint64
    weights: bytes = b""  # float32
    usual_context: Context = ()  # the commonest feature of each slot

    @cached_property
    def by_owner(self) -> dict[int, dict[int, float]]:
        tables: defaultdict[int, dict[int, float]] = defaultdict(dict)
        keys = np.frombuffer(self.keys, np.uint64).tolist()
        for key, weight in zip(keys, np.frombuffer(self.weights, np.float32).tolist(), strict=True):
            tables[key >> 32][key & 0xFFFFFFFF] = weight
        return dict(tables)

    def score(self, owners: Owners, context: Context) -> float:
        score = self.base_score
        for owner in (ALL_ADS, *owners):
            if weights := self.by_owner.get(owner):
                score += sum(map(weights.get, context, _ZEROS), weights.get(ALWAYS, 0.0))
        return score

    def rate(self, owners: Owners, context: Context) -> float:
        odds = exp(min(self.score(owners, context), _HIGHEST_SCORE))
        return odds / (1 + odds) if self.link is Link.LOGISTIC else odds
