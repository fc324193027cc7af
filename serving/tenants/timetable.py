"""The campaigns that start or end at a time of one day."""

from bisect import bisect_right
from datetime import date, datetime
from zoneinfo import ZoneInfo

from campaigns.units.instants import to_instant
from serving.tenants.ad_sets import Ads
from serving.tenants.drawers import By
from serving.tenants.index import AdIndex


class Timetable:
    def __init__(self, index: AdIndex, day: date, zone: ZoneInfo) -> None:
        def instants_of(by: By) -> dict[object, int]:
            return {key: to_instant(datetime.combine(day, key[1], zone)) for key in index.groups(by) if key[0] == day}

        self._index = index
        self._starts = instants_of(By.START)
        self._ends = instants_of(By.END)
        self._changes = sorted({*self._starts.values(), *self._ends.values()})

    def changes_by(self, at: int) -> int:
        """The same ads are outside their times for as long as this stays the same."""
        return bisect_right(self._changes, at)

    def outside_at(self, at: int) -> Ads:
        early = self._index.groups(By.START).union(key for key, start in self._starts.items() if at < start)
        late = self._index.groups(By.END).union(key for key, end in self._ends.items() if at >= end)
        return early | late
