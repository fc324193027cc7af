"""A report's figures. Each is worked out from sums, so a total's rate is never an average of rates."""

from collections.abc import Mapping
from dataclasses import dataclass
from enum import Enum, auto
from typing import Any

from django.db.models import F, FloatField
from django.db.models.functions import Cast, NullIf

Amount = int | float | None


class Unit(Enum):
    COUNT = auto()
    MONEY = auto()
    RATE = auto()


@dataclass(frozen=True)
class Measure:
    label: str
    counter: str
    unit: Unit = Unit.COUNT
    less: str = ""  # a counter that is taken from it
    per: str = ""  # a counter that it is divided by. Money is per thousand
    places: int = 4
    is_capped: bool = False  # at 1: the report of a start or an impression may be lost, and the later one arrive
    zero_is_unknown: bool = False

    @property
    def counters(self) -> list[str]:
        return [name for name in (self.counter, self.less, self.per) if name]

    def of(self, sums: Mapping[str, int]) -> Amount:
        amount = sums[self.counter] - (sums[self.less] if self.less else 0)
        if self.zero_is_unknown and not amount:
            return None
        if not self.per:
            return amount
        if not sums[self.per]:
            return None
        if self.unit is Unit.MONEY:
            return amount * 1000 // sums[self.per]
        rate = amount / sums[self.per]
        return round(min(rate, 1.0) if self.is_capped else rate, self.places)

    def for_sorting(self, prefix: str) -> Any:
        """The same in SQL, from sums that are annotated under this prefix."""
        amount: Any = F(prefix + self.counter)
        if self.less:
            amount -= F(prefix + self.less)
        if self.zero_is_unknown:
            amount = NullIf(amount, 0)
        if not self.per:
            return amount
        divisor = Cast(NullIf(F(prefix + self.per), 0), FloatField())
        return Cast(amount, FloatField()) / divisor


MEASURES = {
    "requests": Measure("Requests", "requests", zero_is_unknown=True),
    "fill_rate": Measure("Fill rate", "filled", Unit.RATE, per="requests"),
    "placements": Measure("Placements", "placements"),
    "impressions": Measure("Impressions", "impressions"),
    "clicks": Measure("Clicks", "clicks"),
    "ctr": Measure("CTR", "clicks", Unit.RATE, per="impressions", places=6),
    "conversions": Measure("Conversions", "conversions"),
    "revenue": Measure("Revenue", "revenue", Unit.MONEY),
    "spend": Measure("Spend", "spend", Unit.MONEY),
    "earnings": Measure("Earnings", "earnings", Unit.MONEY),
    "ecpm": Measure("eCPM", "revenue", Unit.MONEY, per="impressions"),
    "margin": Measure("Margin", "revenue", Unit.MONEY, less="earnings"),
    "costs": Measure("Costs", "spend", Unit.MONEY, less="revenue"),
    "unbilled": Measure("Unbilled", "unbilled", Unit.MONEY),
    "viewable_impressions": Measure("Viewable impressions", "viewable_impressions"),
    # A client that does not measure viewability reports none.
    "viewable_rate": Measure(
        "Viewable rate", "viewable_impressions", Unit.RATE, per="impressions", is_capped=True, zero_is_unknown=True
    ),
    "starts": Measure("Starts", "starts"),
    "first_quartiles": Measure("First quartiles", "first_quartiles"),
    "midpoints": Measure("Midpoints", "midpoints"),
    "third_quartiles": Measure("Third quartiles", "third_quartiles"),
    "completes": Measure("Completes", "completes"),
    "completion_rate": Measure("Completion rate", "completes", Unit.RATE, per="starts", is_capped=True),
    "skips": Measure("Skips", "skips"),
    "errors": Measure("Errors", "errors"),
}
MONEY_COLUMNS = frozenset(name for name, measure in MEASURES.items() if measure.unit is Unit.MONEY)


def change(now: Amount, before: Amount) -> float | None:
    """As a share of what it was: 0.25 is a quarter more."""
    return round((now - before) / before, 4) if before and now is not None else None
