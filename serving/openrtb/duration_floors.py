"""Floors that depend on a video's length. A video object and a deal may each have them."""

from decimal import Decimal
from typing import NamedTuple

from serving.openrtb.documents import Json
from serving.openrtb.fields import items, obj, price_or_none, whole

MOST_RANGES = 100


class DurationRange(NamedTuple):
    shortest: int
    longest: int | None
    floor: Decimal


class DurationFloors(NamedTuple):
    per_second: Decimal
    ranges: list[DurationRange]

    def floor_for(self, seconds: int) -> Decimal:
        """Per thousand, in the currency of their owner's floor."""
        floors = [each.floor for each in self.ranges if each.shortest <= seconds <= (each.longest or seconds)]
        return max([self.per_second * seconds, *floors])


def read_duration_floors(source: Json) -> DurationFloors | None:
    if "mincpmpersec" not in source and "durfloors" not in source:
        return None
    ranges = []
    for entry in map(obj, items(source.get("durfloors"))[:MOST_RANGES]):
        if floor := price_or_none(entry.get("bidfloor")):
            ranges.append(DurationRange(whole(entry.get("mindur")) or 0, whole(entry.get("maxdur")) or None, floor))
    per_second = price_or_none(source.get("mincpmpersec")) or Decimal(0)
    return DurationFloors(per_second, ranges) if per_second or ranges else None
