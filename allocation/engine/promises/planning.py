"""Divides one day's supply between promises, so that they take what others want least. It is a linear program."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from allocation.engine.formulation import groups
from allocation.engine.model import Floats, Ints, Mask
from allocation.engine.solver import Program, Row, relax

SOLVER_SECONDS = 20
# A promise's demand is cut into steps, each worth less than the one before. So a shortfall is shared, as in serving.
STEPS = 50
SHORTFALL_GAIN = 200  # against 1 for the dearest rival, so that sharing goes before cost
WORTH_CLASSES_PER_DOUBLING = 8


@dataclass(frozen=True)
class Supply:
    """Kinds of request in one day."""

    impressions: Floats
    rival_worth: Floats  # what the best other ad offers for one of them
    matches: Mask  # by promise and kind

    def merged(self) -> "Supply":
        """Without the kinds that nobody matches, and with those that are alike as one."""
        wanted = self.matches.any(axis=0) & (self.impressions > 0)
        impressions = self.impressions[wanted]
        worth = self.rival_worth[wanted]
        matches = self.matches[:, wanted]
        worth_class = np.ceil(np.log2(1 + worth) * WORTH_CLASSES_PER_DOUBLING)
        likeness = np.vstack([np.packbits(matches, axis=0), worth_class])
        _, examples, kind = np.unique(likeness, axis=1, return_index=True, return_inverse=True)
        totals = np.bincount(kind.ravel(), impressions, len(examples)).astype(float)
        worths = np.bincount(kind.ravel(), impressions * worth, len(examples))
        return Supply(totals, worths / totals, matches[:, examples])


class Division(NamedTuple):
    """Each array is by promise."""

    delivered: Floats
    prices: Floats  # what one more impression would cost the others
    displaced: float  # the worth of all that the promises take
    contested: float  # how many of those impressions another ad wanted


def divide(
    supply: Supply, demand: Floats, kept: Floats | None = None, *, last_takes_leftovers: bool = False
) -> Division:
    """`kept` is the part of each promise that has been delivered.

    With `last_takes_leftovers`, the last promise gets only what the others can do without.
    """
    supply = supply.merged()
    if not len(supply.impressions):
        return Division(np.zeros(len(demand)), np.zeros(len(demand)), 0, 0)
    promise_of, kind_of = supply.matches.nonzero()
    dearest = max(float(supply.rival_worth.max()), 1)
    owed = np.ones(len(demand)) if kept is None else 1 - kept
    step_gains = 2 + SHORTFALL_GAIN * np.outer(owed, np.arange(STEPS, 0, -1) / STEPS)
    if last_takes_leftovers:
        step_gains[-1] = 1.5

    # The columns are what each promise takes of each kind, and then each promise's steps.
    takings = len(promise_of)
    steps = takings + np.arange(step_gains.size).reshape(step_gains.shape)
    rows = [_supply_row(own, supply.impressions[kind]) for kind, own in groups(kind_of)]
    rows += [_demand_row(steps[promise], np.flatnonzero(promise_of == promise)) for promise in range(len(demand))]
    gains = np.concatenate([-supply.rival_worth[kind_of] / dearest, step_gains.ravel()])
    upper = np.concatenate([supply.impressions[kind_of], np.repeat(demand / STEPS, STEPS)])
    solution = relax(Program(gains, np.zeros(len(gains)), upper, rows, integers=0), SOLVER_SECONDS)

    taken = solution.values[:takings]
    shadow_prices = step_gains[:, 0] - solution.reduced_gains[steps[:, 0]]
    return Division(
        delivered=solution.values[steps].sum(axis=1),
        prices=np.clip(shadow_prices, 0, 1) * dearest,
        displaced=float(taken @ supply.rival_worth[kind_of]),
        contested=float(taken @ (supply.rival_worth[kind_of] > 0)),
    )


def _supply_row(takings: Ints, impressions: float) -> Row:
    return Row(takings, np.ones(len(takings)), impressions)


def _demand_row(steps: Ints, takings: Ints) -> Row:
    """A promise is delivered no more than it takes."""
    coefficients = np.concatenate([np.ones(len(steps)), -np.ones(len(takings))])
    return Row(np.concatenate([steps, takings]), coefficients, 0)
