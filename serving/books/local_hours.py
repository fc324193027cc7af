"""The hour of a tenant's own clock that an instant falls in."""

from datetime import UTC, date, datetime
from zoneinfo import ZoneInfo

from msgspec import Struct

from campaigns.units.instants import to_datetime

_QUARTER_HOUR = 900_000_000  # every time zone's hours start on one


class LocalHour(Struct, frozen=True, gc=False, cache_hash=True):
    day: date
    start: datetime  # in UTC, because Python takes the two occurrences of a repeated local hour to be equal


class LocalHours:
    def __init__(self, zone: ZoneInfo) -> None:
        self._zone = zone
        self._by_quarter: dict[int, LocalHour] = {}

    def of(self, at: int) -> LocalHour:
        quarter = at // _QUARTER_HOUR
        hour = self._by_quarter.get(quarter)
        if hour is None:
            local = to_datetime(at, self._zone)
            start = local.replace(minute=0, second=0, microsecond=0)
            hour = LocalHour(local.date(), start.astimezone(UTC))
            self._by_quarter[quarter] = hour
        return hour
