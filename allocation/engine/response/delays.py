"""How long conversions take, so that one that has yet to arrive does not count as a failure.

The time after a placement is cut into stages. As each ends, a click counts as the part of a trial that this stage
usually brings of all conversions, beside the conversions that did come in it.
"""

from bisect import bisect_left
from dataclasses import dataclass

import numpy as np

from allocation.engine.model import DAY, HOUR, MINUTE

STAGE_ENDS = (5 * MINUTE, 20 * MINUTE, HOUR, 4 * HOUR, 16 * HOUR, 2 * DAY, 7 * DAY, 30 * DAY)
PRIOR_SHARES = (0.3, 0.3, 0.18, 0.1, 0.06, 0.03, 0.02, 0.01)
PRIOR_CONVERSIONS = 10
HALF_LIFE = 14 * DAY
_NONE = (0.0,) * len(STAGE_ENDS)


def stage_of(delay: int) -> int:
    return min(bisect_left(STAGE_ENDS, delay), len(STAGE_ENDS) - 1)


@dataclass(frozen=True)
class Delays:
    """By stage: the clicks that have been through it, and their conversions in it."""

    clicks: tuple[float, ...] = _NONE
    conversions: tuple[float, ...] = _NONE

    def after(self, age: int, clicks: list[float], conversions: list[float]) -> "Delays":
        kept = 0.5 ** (age / HALF_LIFE)
        return Delays(
            clicks=tuple((kept * np.array(self.clicks) + clicks).tolist()),
            conversions=tuple((kept * np.array(self.conversions) + conversions).tolist()),
        )

    def shares(self) -> list[float]:
        """A stage that few clicks have reached keeps its prior proportion to the others."""
        clicks = np.array(self.clicks)
        conversions = np.array(self.conversions)
        prior = np.array(PRIOR_SHARES)
        if not (clicks.any() and conversions.any()):
            return list(PRIOR_SHARES)
        overall_rate = conversions.sum() / (clicks @ prior)
        rates = (conversions + PRIOR_CONVERSIONS * prior) / (clicks + PRIOR_CONVERSIONS / overall_rate)
        return list((rates / rates.sum()).tolist())
