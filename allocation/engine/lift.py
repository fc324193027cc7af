"""What a change earns over the old setting, from traffic that was split at random.

Each arm's auctions fall at random into buckets. The buckets are independent, whatever one auction's events have in
common, so their spread gives the error. The interval holds however often it is looked at.
"""

from math import log, sqrt
from typing import NamedTuple

from allocation.engine.model import Floats

RISK = 0.05  # that the interval ever leaves out the truth
TIGHTEST_AT = 20_000  # auctions in the smaller arm
# With fewer, a rare large sale has probably not been seen, and the spread is too low.
FEWEST_SALES = 200


class Arm(NamedTuple):
    """By bucket."""

    auctions: Floats
    sales: Floats  # events that billed something
    revenue: Floats

    @property
    def mean(self) -> float:
        return float(self.revenue.sum() / self.auctions.sum())

    @property
    def variance_of_mean(self) -> float:
        residuals = self.revenue - self.mean * self.auctions
        buckets = len(residuals)
        return float(residuals @ residuals * buckets / (buckets - 1) / self.auctions.sum() ** 2)


class Lift(NamedTuple):
    """In revenue for each auction, as parts of the old setting's."""

    estimate: float
    low: float
    high: float


def measure_lift(old: Arm, changed: Arm, risk: float = RISK) -> Lift | None:
    """None until there is enough to go by."""
    if min(old.auctions.sum(), changed.auctions.sum()) < FEWEST_SALES or not old.revenue.any():
        return None
    # A change that sells nothing must be judged too, so its arm counts what the old setting would have sold there.
    sales_at_old_rate = old.sales.sum() * changed.auctions.sum() / old.auctions.sum()
    if min(old.sales.sum(), max(changed.sales.sum(), sales_at_old_rate)) < FEWEST_SALES:
        return None
    ratio = changed.mean / old.mean
    standard_error = sqrt(changed.variance_of_mean + max(ratio, 1) ** 2 * old.variance_of_mean) / old.mean
    margin = standard_error * _standard_errors(min(old.auctions.sum(), changed.auctions.sum()), risk)
    return Lift(ratio - 1, max(ratio - 1 - margin, -1), ratio - 1 + margin)


def _standard_errors(auctions: float, risk: float) -> float:
    """Robbins's normal mixture. At the usual risk it is 3.0 at the least, where a single look would need 2.0."""
    information = 8 * auctions / TIGHTEST_AT
    return sqrt((1 + 1 / information) * log((1 + information) / risk**2))
