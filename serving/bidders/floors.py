from decimal import Decimal
from math import ceil
from typing import NamedTuple

from campaigns.rules.shares import gross_floor
from campaigns.units.money import MICROS
from serving.openrtb.duration_floors import DurationFloors


class FloorScale(NamedTuple):
    """A request's floors are what the publisher must earn, in a currency of its choice. Buyers pay gross, in ours."""

    rate: Decimal  # what a unit of that currency is worth
    share: int | None

    def gross(self, floor: Decimal) -> int:
        """In micros per thousand."""
        return gross_floor(ceil(floor * self.rate * MICROS), self.share) if floor else 0

    def gross_for(self, seconds: int, floors: DurationFloors | None) -> int:
        """It is 0 for an ad with no length."""
        return self.gross(floors.floor_for(seconds)) if floors and seconds else 0
