"""The paper's three rules, and how they are derived (its Algorithm 2)."""

from typing import NamedTuple

import numpy as np

from allocation.engine.model import Allocation, Mask, Offers
from allocation.engine.pricing import Ratios


class Thresholds(NamedTuple):
    """The least of each ratio that passes. Ratios are never negative, so the defaults pass everything."""

    conversion_to_click_value: float = 0.0
    impression_price_to_bid: float = 0.0
    conversion_to_click_rate: float = 0.0

    def admit(self, ratios: Ratios) -> bool:
        # Asking "is it below?" lets an undefined ratio (NaN) pass.
        return not (ratios[0] < self[0] or ratios[1] < self[1] or ratios[2] < self[2])

    def admitted(self, offers: Offers) -> Mask:
        return np.asarray(~(offers.ratios < np.array(self)).any(axis=1))


def derive_thresholds(offers: Offers, optimum: Allocation) -> Thresholds:
    """The minimum of each defined ratio among the offers that the optimum places."""
    columns = offers.ratios[optimum.counts > 0].T
    defined = (column[~np.isnan(column)] for column in columns)
    return Thresholds(*(float(column.min()) if len(column) else 0.0 for column in defined))
