"""How a sum of weights becomes a rate."""

import math
from enum import StrEnum

import numpy as np

from allocation.engine.model import Floats

_FURTHEST_SCORE = 30.0


class Link(StrEnum):
    LOGISTIC = "logistic"  # an impression is clicked once or not at all
    POISSON = "poisson"  # for a factor on the events that were expected

    def score_of(self, rate: float) -> float:
        return math.log(rate / (1 - rate) if self is Link.LOGISTIC else rate)

    def rates(self, scores: Floats) -> Floats:
        scores = scores.clip(-_FURTHEST_SCORE, _FURTHEST_SCORE)
        return 1 / (1 + np.exp(-scores)) if self is Link.LOGISTIC else np.exp(scores)

    def variances(self, scores: Floats) -> Floats:
        """Of the events of one trial."""
        rates = self.rates(scores)
        return rates * (1 - rates) if self is Link.LOGISTIC else rates

    def loss(self, scores: Floats, trials: Floats, events: Floats) -> float:
        """The negative log likelihood, but for a constant."""
        each = np.logaddexp(0, scores) if self is Link.LOGISTIC else np.exp(scores.clip(max=_FURTHEST_SCORE))
        return float(trials @ each - events @ scores)
