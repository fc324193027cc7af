"""One round of learning. A model serves only after it has met events that it was not fitted to."""

from dataclasses import dataclass
from math import sqrt
from typing import NamedTuple

from allocation.engine.model import Floats
from allocation.engine.response.beliefs import Beliefs
from allocation.engine.response.features import Examples
from allocation.engine.response.fitting import learn
from allocation.engine.response.links import Link

STANDARD_ERRORS = 3  # there are 288 rounds in a day, so two would often be chance


@dataclass(frozen=True)
class Learner:
    in_use: Beliefs
    challenger: Beliefs | None = None  # those in use, and what the last round added

    @classmethod
    def starting_at(cls, link: Link, rate: float) -> "Learner":
        return cls(Beliefs(link, link.score_of(rate)))


class Round(NamedTuple):
    learner: Learner
    predicted: Floats  # each example's rate, by the model that was in use
    is_held_back: bool


def play_round(learner: Learner, examples: Examples, now: int) -> Round:
    """A challenger that is held back is dropped, so what misled it is forgotten."""
    link = learner.in_use.link
    scores = learner.in_use.scores(examples)
    challenger = learner.challenger
    is_held_back = challenger is not None and _is_worse(link, challenger.scores(examples), scores, examples)
    in_use = learner.in_use if challenger is None or is_held_back else challenger
    learned = learn(in_use, examples, now)
    is_first = not in_use.packed_rows  # anything beats a guess
    return Round(Learner(learned) if is_first else Learner(in_use, learned), link.rates(scores), is_held_back)


def _is_worse(link: Link, scores: Floats, rival_scores: Floats, examples: Examples) -> bool:
    """Beyond what chance would do to its loss."""
    loss = link.loss(scores, examples.trials, examples.events)
    rival_loss = link.loss(rival_scores, examples.trials, examples.events)
    variances = examples.trials * link.variances(scores)
    # Events that come late have no trials beside them.
    standard_error = sqrt(variances.clip(min=examples.events * (examples.trials == 0)) @ (scores - rival_scores) ** 2)
    return loss - rival_loss > STANDARD_ERRORS * standard_error
