"""Shadow prices at which the forecast demand just uses up each limit, and what each offer is worth given them."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.optimize import Bounds, minimize

from allocation.engine.model import Floats, Ints, Offers

# Offers within this part of a request's revenue share it. Exact prices leave ties, and a tie all goes one way.
SOFTNESS = 0.02
PRICE_NOISE = 0.02
MOST_EVALUATIONS = 80


@dataclass(frozen=True)
class Resources:
    """All the limits of one kind. Each offer draws `use` on the one at its `index`."""

    index: Ints
    use: Floats
    weight: Floats  # how many coming offers each stands for
    capacity: Floats  # infinite where there is no limit
    bonus: float = 0.0  # if set, `capacity` is a minimum, and each unit toward it is worth up to this much
    swing: Floats | float = 0.0  # for each offer: how far the price will move before it comes, as a part of itself

    def total(self, amounts: Floats) -> Floats:
        return np.asarray(np.bincount(self.index, amounts, len(self.capacity)), dtype=np.float64)

    @cached_property
    def offers(self) -> Floats:
        return np.maximum(self.total(self.weight), 1e-30)

    @cached_property
    def demand(self) -> Floats:
        return self.total(self.weight * self.use)

    @cached_property
    def contested(self) -> Ints:
        """The positions of those that may need a price."""
        return np.flatnonzero((self.capacity > 0) & (self.demand > (0 if self.bonus else self.capacity)))

    @cached_property
    def typical_use(self) -> Floats:
        return np.maximum(self.demand / self.offers, 1)


class Market:
    def __init__(self, offers: Offers, counts: Floats, kinds: Sequence[Resources]) -> None:
        self._starts = offers.request_starts
        self._request = offers.request
        self._counts = counts
        self._kinds = kinds
        self._are_lone = len(self._starts) == len(offers)  # then grouping is skipped, which halves the work
        self._revenue = offers.revenue.astype(np.float64)
        best = np.maximum(np.maximum.reduceat(self._revenue, self._starts), 1)
        swings = sum(kind.swing for kind in kinds) * self._revenue
        mean_swing = np.add.reduceat(swings, self._starts) / np.diff(self._starts, append=len(offers))
        self._softness = np.hypot(SOFTNESS * best, mean_swing)
        self.prices = [np.zeros(len(kind.capacity)) for kind in kinds]
        self._clear()

    def placements(self) -> tuple[Floats, float]:
        """How often each offer is placed at the current prices, and the surplus that this leaves."""
        score = self._revenue.copy()
        for kind, prices in zip(self._kinds, self.prices, strict=True):
            if prices.any():
                score -= prices[kind.index] * kind.use
        score /= self._by_offer(self._softness)
        top = np.maximum(self._by_request(np.maximum, score), 0)
        odds = np.exp(np.maximum(score - self._by_offer(top), -40))
        whole = self._by_request(np.add, odds) + np.exp(-top)
        surplus = (self._counts * self._softness) @ (top + np.log(whole))
        return odds * self._by_offer(self._counts / whole), float(surplus)

    def _by_offer(self, values: Floats) -> Floats:
        return values if self._are_lone else values[self._request]

    def _by_request(self, combine: np.ufunc, values: Floats) -> Floats:
        return values if self._are_lone else combine.reduceat(values, self._starts)

    def _clear(self) -> None:
        """Minimise the dual of the allocation problem, smoothed so that it has a gradient."""
        priced = [
            (kind, prices, kind.contested)
            for kind, prices in zip(self._kinds, self.prices, strict=True)
            if len(kind.contested)
        ]
        if not priced:
            return
        capacity = np.concatenate([kind.capacity[own] for kind, _, own in priced])
        demand = np.concatenate([kind.demand[own] for kind, _, own in priced])
        bonus = np.concatenate([np.full(len(own), kind.bonus) for kind, _, own in priced])
        sharpness = 1 / self._softness[self._request]
        curvature = np.concatenate([kind.total(kind.weight * kind.use**2 * sharpness)[own] for kind, _, own in priced])
        # Money, slots and impressions differ in size by many orders, so each price gets a unit of its own.
        size = float(self._counts @ self._softness)
        unit = np.sqrt(size / (curvature * np.clip(capacity / demand, 1e-3, 1)))
        splits = np.cumsum([len(own) for _, _, own in priced])[:-1]

        def dual(point: Floats) -> tuple[float, Floats]:
            for (_, prices, own), part in zip(priced, np.split(point * unit, splits), strict=True):
                prices[own] = part
            placed, surplus = self.placements()
            used = np.concatenate([kind.total(placed * kind.use)[own] for kind, _, own in priced])
            return (surplus + float((point * unit) @ capacity)) / size, (capacity - used) * unit / size

        bounds = Bounds(-bonus / unit, np.where(bonus > 0, 0, np.inf))
        options = {"maxfun": MOST_EVALUATIONS, "ftol": 1e-8}
        dual(minimize(dual, np.zeros(len(unit)), jac=True, method="L-BFGS-B", bounds=bounds, options=options).x)

    def gains(self, rng: np.random.Generator) -> list[Floats]:
        """For each kind: what an offer adds, before paying for that kind, over its request's best use without it.

        It is minus infinity where a better offer in the request draws on the same resource.
        """
        request = self._request
        starts = self._starts
        # Prices move between plans. The noise stands for that, and breaks ties.
        charges = [
            prices[kind.index] * kind.use * (1 + np.hypot(PRICE_NOISE, kind.swing) * rng.standard_normal(len(request)))
            for kind, prices in zip(self._kinds, self.prices, strict=True)
        ]
        score = self._revenue - sum(charges)
        order = np.lexsort((-score, request))
        winner = order[starts][request]
        gains = []
        for kind, charge in zip(self._kinds, charges, strict=True):
            is_rival = kind.index != kind.index[winner]
            best_rival = np.maximum.reduceat(np.where(is_rival, score, 0), starts)[request]
            gain = score + charge - np.maximum(np.where(is_rival, score[winner], best_rival), 0)
            leaders = order[np.unique((request * len(kind.capacity) + kind.index)[order], return_index=True)[1]]
            gains.append(np.full(len(gain), -np.inf))
            gains[-1][leaders] = gain[leaders]
        return gains
