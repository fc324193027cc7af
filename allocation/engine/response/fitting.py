"""Bayesian regression, a batch at a time: the beliefs so far are the prior, so no event is read twice."""

from dataclasses import replace

import numpy as np

from allocation.engine.model import Floats, Ints
from allocation.engine.response.beliefs import (
    HIGHEST_VARIANCE,
    OVERALL_VARIANCE,
    PAIR_VARIANCE,
    ROW,
    Beliefs,
    Rows,
    prior_variances,
)
from allocation.engine.response.features import Examples
from allocation.engine.response.links import Link

BATCH_EXAMPLES = 5000
# Features overlap, as an app and its ad unit do, and each would move as if it alone explained a surprise.
DAMPING = 2.0
# A group's spread leaves its prior once about this many of its weights are well known.
PRIOR_WEIGHTS = 5
_NEWTON_STEPS = 20
_GRADIENT_STEPS = 30
_SMALLEST_GAIN = 1e-4


def learn(beliefs: Beliefs, examples: Examples, now: int) -> Beliefs:
    beliefs = beliefs.aged_to(now)
    for first in range(0, len(examples), BATCH_EXAMPLES):
        beliefs = _learn_batch(beliefs, examples.select(slice(first, first + BATCH_EXAMPLES)))
        beliefs = _with_learned_spreads(beliefs)
    return beliefs


def _learn_batch(beliefs: Beliefs, examples: Examples) -> Beliefs:
    keys, columns = np.unique(examples.keys(), return_inverse=True)
    columns = columns.reshape(len(examples), -1)
    places, is_known = beliefs.find(keys)
    touched = np.zeros(len(keys), ROW)
    touched["key"] = keys
    touched["group"][columns] = examples.groups()
    touched[is_known] = beliefs.rows[places[is_known]]

    batch = _Batch(beliefs, examples, columns, touched)
    weights = batch.likeliest_weights()
    touched["evidence"] += DAMPING * batch.by_weight(batch.curvatures(weights))
    touched["weight"] = weights

    rows = beliefs.rows.copy()
    rows[places[is_known]] = touched[is_known]
    return beliefs.with_rows(np.insert(rows, places[~is_known], touched[~is_known]))


def _with_learned_spreads(beliefs: Beliefs) -> Beliefs:
    """MacKay's rule. Where apps differ much and regions little, a new app is learned fast and a region slowly."""
    groups = beliefs.rows["group"]
    priors = prior_variances()
    how_well_known = beliefs.rows["evidence"] / DAMPING / beliefs.precisions(beliefs.rows)
    squares = np.bincount(groups, beliefs.weights**2, len(priors)) + PRIOR_WEIGHTS * priors
    variances = squares / (np.bincount(groups, how_well_known, len(priors)) + PRIOR_WEIGHTS)
    variances = variances.clip(max=HIGHEST_VARIANCE)
    variances[0] = OVERALL_VARIANCE
    learned = replace(beliefs, packed_variances=variances.tobytes())
    # A wider prior would have shrunk each weight less. Pairs are too thinly known for that to be safe.
    rows = beliefs.rows.copy()
    is_single = priors[groups] > PAIR_VARIANCE
    rows["weight"] *= np.where(is_single, beliefs.precisions(rows) / learned.precisions(rows), 1)
    return learned.with_rows(rows)


class _Batch:
    """Finds the weights that best fit both these examples and the beliefs, by Newton's method."""

    def __init__(self, beliefs: Beliefs, examples: Examples, columns: Ints, touched: Rows) -> None:
        from scipy.sparse import csr_array  # slow to import, and web workers never fit

        self._link = beliefs.link
        self._base_score = beliefs.base_score
        self._events = examples.events
        # A click whose impression was in an earlier batch must not look like a rate above 1.
        self._trials = np.maximum(examples.trials, examples.events) if self._link is Link.LOGISTIC else examples.trials
        self._precisions = beliefs.precisions(touched)
        self._means = touched["weight"].astype(float)
        row_starts = np.arange(0, columns.size + 1, columns.shape[1])
        self._design = csr_array((np.ones(columns.size), columns.ravel(), row_starts), (len(columns), len(touched)))
        self._transposed = self._design.T

    def by_weight(self, by_example: Floats) -> Floats:
        return np.asarray(self._transposed @ by_example)

    def curvatures(self, weights: Floats) -> Floats:
        return self._trials * self._link.variances(self._scores(weights))

    def likeliest_weights(self) -> Floats:
        weights = self._means
        loss = self._loss(weights)
        for _ in range(_NEWTON_STEPS):
            step = self._newton_step(weights)
            while self._loss(weights + step) > loss + _SMALLEST_GAIN:
                step /= 2
            weights = weights + step
            earlier_loss = loss
            loss = self._loss(weights)
            if earlier_loss - loss < _SMALLEST_GAIN:
                break
        return np.asarray(weights)

    def _scores(self, weights: Floats) -> Floats:
        return np.asarray(self._base_score + self._design @ weights)

    def _loss(self, weights: Floats) -> float:
        moved = float(self._precisions @ (weights - self._means) ** 2) / 2
        return self._link.loss(self._scores(weights), self._trials, self._events) + moved

    def _newton_step(self, weights: Floats) -> Floats:
        from scipy.sparse.linalg import LinearOperator, cg

        surprises = self._events - self._trials * self._link.rates(self._scores(weights))
        downhill = self.by_weight(surprises) - self._precisions * (weights - self._means)
        curvatures = self.curvatures(weights)
        diagonal = self.by_weight(curvatures) + self._precisions
        shape = (len(weights), len(weights))

        def times_hessian(vector: Floats) -> Floats:
            return self.by_weight(curvatures * (self._design @ vector)) + self._precisions * vector

        hessian = LinearOperator(shape, times_hessian, dtype=float)
        preconditioner = LinearOperator(shape, lambda vector: vector / diagonal, dtype=float)
        step, _ = cg(hessian, downhill, rtol=0.01, maxiter=_GRADIENT_STEPS, M=preconditioner)
        return np.asarray(step)
