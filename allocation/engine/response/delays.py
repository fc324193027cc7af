"""Each campaign's conversions for a click, counted so that one that has yet to arrive is no failure.

The time after a placement is cut into stages, and each has a rate of its own. A click counts toward a stage's rate only
once that stage has ended. The whole rate is the sum of the stages'.
"""

from bisect import bisect_left
from dataclasses import dataclass

import numpy as np

from allocation.engine.model import DAY, HOUR, MINUTE, Floats

STAGE_ENDS = (5 * MINUTE, 20 * MINUTE, HOUR, 4 * HOUR, 16 * HOUR, 2 * DAY, 7 * DAY, 30 * DAY)
PRIOR_SHARES = np.array([0.15, 0.15, 0.1, 0.1, 0.15, 0.2, 0.1, 0.05])
PRIOR_RATE = 0.05
PRIOR_CONVERSIONS = 3
HALF_LIFE = 14 * DAY
_NONE = (0.0,) * len(STAGE_ENDS)


def stage_of(delay: int) -> int:
    return min(bisect_left(STAGE_ENDS, delay), len(STAGE_ENDS) - 1)


@dataclass(frozen=True)
class Delays:
    """Of a campaign, or of all. By stage: the clicks that have been through it, and their conversions in it."""

    as_of: int = 0
    clicks: tuple[float, ...] = _NONE
    conversions: tuple[float, ...] = _NONE

    def after(self, now: int, clicks: Floats, conversions: Floats) -> "Delays":
        kept = 0.5 ** (max(now - self.as_of, 0) / HALF_LIFE)
        return Delays(
            as_of=max(now, self.as_of),
            clicks=tuple((kept * np.array(self.clicks) + clicks).tolist()),
            conversions=tuple((kept * np.array(self.conversions) + conversions).tolist()),
        )

    def rates(self, prior_rates: Floats) -> Floats:
        """Conversions for each click, by stage. One that few clicks have reached keeps its prior."""
        prior_clicks = PRIOR_CONVERSIONS / prior_rates.sum()
        return np.asarray((self.conversions + prior_clicks * prior_rates) / (np.array(self.clicks) + prior_clicks))


def new_campaign_rates(of_all: Delays) -> Floats:
    """By stage. It is only half expected to be as quick as the others."""
    usual = of_all.rates(PRIOR_RATE * PRIOR_SHARES)
    return np.asarray((usual + usual.sum() * PRIOR_SHARES) / 2)
