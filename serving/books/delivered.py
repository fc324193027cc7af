"""The drain's running sums for one row of delivery."""

from operator import attrgetter

from msgspec import Struct

from campaigns.models.delivery import COUNTERS
from serving.tracking.links import Kind

COUNTER_OF = {
    Kind.IMPRESSION: "impressions",
    Kind.CLICK: "clicks",
    Kind.CONVERSION: "conversions",
    Kind.VIEWABLE: "viewable_impressions",
    Kind.START: "starts",
    Kind.FIRST_QUARTILE: "first_quartiles",
    Kind.MIDPOINT: "midpoints",
    Kind.THIRD_QUARTILE: "third_quartiles",
    Kind.COMPLETE: "completes",
    Kind.SKIP: "skips",
    Kind.ERROR: "errors",
}
in_column_order = attrgetter(*COUNTERS)


class Delivered(Struct, gc=False):
    placements: int = 0
    impressions: int = 0
    clicks: int = 0
    conversions: int = 0
    revenue: int = 0
    spend: int = 0
    unbilled: int = 0
    viewable_impressions: int = 0
    starts: int = 0
    first_quartiles: int = 0
    midpoints: int = 0
    third_quartiles: int = 0
    completes: int = 0
    skips: int = 0
    errors: int = 0

    def count(self, kind: Kind) -> None:
        counter = COUNTER_OF[kind]
        setattr(self, counter, getattr(self, counter) + 1)

    def add(self, other: "Delivered") -> None:
        for counter, amount in zip(COUNTERS, in_column_order(other), strict=True):
            if amount:
                setattr(self, counter, getattr(self, counter) + amount)
