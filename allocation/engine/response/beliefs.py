"""All that has been learned, as one normal distribution for each weight. It replaces the events that it came from."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from allocation.engine.model import DAY, Floats, Ints
from allocation.engine.response.features import CONTEXT_SLOTS, OWNER_SLOTS, Context, Examples, Keys, group_of
from allocation.engine.response.links import Link
from allocation.engine.response.model import Model

HALF_LIFE = 7 * DAY
MOST_WEIGHTS = 200_000
MOST_SERVED_WEIGHTS = 50_000
LEAST_SERVED_WEIGHT = 0.002
# Before any evidence, how far weights are expected to spread. Each group's own spread is then learned.
OVERALL_VARIANCE = 4.0
SINGLE_VARIANCE = 0.15
PAIR_VARIANCE = 0.003
HIGHEST_VARIANCE = 1.0

# `evidence` is the precision that events have added to the prior's.
ROW = np.dtype([("key", "<u8"), ("group", "<u2"), ("evidence", "<f4"), ("weight", "<f4")])
Rows = NDArray[Any]


def prior_variances() -> Floats:
    """By group."""
    variances = np.full((OWNER_SLOTS, CONTEXT_SLOTS), PAIR_VARIANCE)
    variances[0, :] = SINGLE_VARIANCE
    variances[:, 0] = SINGLE_VARIANCE
    variances[0, 0] = OVERALL_VARIANCE
    return variances.ravel()


@dataclass(frozen=True)
class Beliefs:
    link: Link
    base_score: float
    as_of: int = 0
    packed_rows: bytes = b""  # sorted by key
    packed_variances: bytes = prior_variances().tobytes()

    @cached_property
    def rows(self) -> Rows:
        return np.frombuffer(self.packed_rows, ROW)

    @cached_property
    def variances(self) -> Floats:
        return np.frombuffer(self.packed_variances)

    @property
    def weights(self) -> Floats:
        return np.asarray(self.rows["weight"])

    def precisions(self, rows: Rows) -> Floats:
        return np.asarray(rows["evidence"] + 1 / self.variances[rows["group"]])

    def find(self, keys: Keys) -> tuple[Ints, NDArray[np.bool_]]:
        """Where each key stands or would stand, and whether it is there."""
        known = np.ascontiguousarray(self.rows["key"])
        places = known.searchsorted(keys)
        return places, (places < len(known)) & (np.append(known, np.uint64(0))[places] == keys)

    def scores(self, examples: Examples) -> Floats:
        places, is_known = self.find(examples.keys())
        return np.asarray(self.base_score + (np.append(self.weights, 0)[places] * is_known).sum(axis=1))

    def with_rows(self, rows: Rows) -> "Beliefs":
        """Of too many, those that are least known are forgotten."""
        if len(rows) > MOST_WEIGHTS:
            known = rows["evidence"] * self.variances[rows["group"]]
            rows = rows[np.sort(known.argpartition(-MOST_WEIGHTS)[-MOST_WEIGHTS:])]
        return replace(self, packed_rows=rows.tobytes())

    def with_listed_rows(self, rows: list[tuple[int, int, float, float]]) -> "Beliefs":
        return self.with_rows(np.array(sorted(rows), ROW))

    def aged_to(self, now: int) -> "Beliefs":
        """A weight returns to 0 as its evidence fades."""
        kept = 0.5 ** (max(now - self.as_of, 0) / HALF_LIFE)
        rows = self.rows.copy()
        rows["evidence"] *= kept
        rows["weight"] *= kept * self.precisions(self.rows) / self.precisions(rows)
        return replace(self, as_of=max(now, self.as_of), packed_rows=rows.tobytes())

    def evidence_by_ad(self) -> dict[int, float]:
        """By its owner's key."""
        own = self.rows[self.rows["group"] == group_of(1, 0)]
        return dict(zip((own["key"] >> np.uint64(32)).tolist(), own["evidence"].tolist(), strict=True))

    def model(self) -> Model:
        """Only the weights that matter most."""
        served = np.flatnonzero(np.abs(self.weights) >= LEAST_SERVED_WEIGHT)
        if len(served) > MOST_SERVED_WEIGHTS:
            gains = self.rows["evidence"][served] * self.weights[served] ** 2
            served = served[gains.argpartition(-MOST_SERVED_WEIGHTS)[-MOST_SERVED_WEIGHTS:]]
        return Model(
            link=self.link,
            base_score=self.base_score,
            keys=self.rows["key"][served].tobytes(),
            weights=self.weights[served].astype(np.float32).tobytes(),
            usual_context=self._usual_context(),
        )

    def _usual_context(self) -> Context:
        of_context = self.rows[(self.rows["group"] > 0) & (self.rows["group"] < CONTEXT_SLOTS)]
        commonest_last = of_context[of_context["evidence"].argsort()]
        by_slot = dict(zip(commonest_last["group"].tolist(), commonest_last["key"].tolist(), strict=True))
        no_feature = 1
        return tuple(by_slot.get(slot, no_feature) for slot in range(1, max(by_slot, default=0) + 1))
