"""When a budget's campaigns can serve, by their dates, weekdays and hours."""

from collections.abc import Iterator, Sequence
from datetime import date, timedelta
from functools import lru_cache
from itertools import pairwise

from msgspec import Struct

from campaigns.rules.targeting import WEEKDAYS, Targeting

HOURS_PER_WEEK = 7 * 24
_HOURS = tuple(map(str, range(24)))

# How many hours devices' clocks are ahead of the tenant's, each with a weight for its share of the traffic.
Clocks = tuple[tuple[int, int], ...]
_TENANTS_CLOCK: Clocks = ((0, 1),)
Hours = tuple[int, ...]  # for each hour of the tenant's day, the weight of the traffic that can be served


class Window(Struct, frozen=True, array_like=True):
    """When one campaign can serve."""

    start_date: date | None
    end_date: date | None
    weekdays: int  # a bit for each, from Monday
    hours: int  # a bit for each, from midnight

    def runs_on(self, day: date) -> bool:
        return (self.start_date or day) <= day <= (self.end_date or day)


def window_of(start_date: date | None, end_date: date | None, targeting: Targeting) -> Window:
    return Window(
        start_date=start_date,
        end_date=end_date,
        weekdays=_allowed(WEEKDAYS, targeting.get("weekday", {})),
        hours=_allowed(_HOURS, targeting.get("hour", {})),
    )


def _allowed(values: Sequence[str], sides: dict[str, list[str]]) -> int:
    allowed = set(sides.get("include", values)) - set(sides.get("exclude", ()))
    return sum(1 << position for position, value in enumerate(values) if value in allowed)


class Schedule(Struct, frozen=True):
    """The time in which any of the windows is open. Hours and weekdays are a device's, and dates the tenant's."""

    windows: tuple[Window, ...]
    clocks: Clocks = ()

    def hours_on(self, day: date) -> Hours:
        return self._week_of(day)[day.weekday()]

    def time_between(self, first: date, last: date) -> int:
        """The sum of the hours' weights, with both days included."""
        total = 0
        for start, length in self._stretches(first, last):
            by_weekday = [sum(hours) for hours in self._week_of(start)]
            weeks, odd_days = divmod(length, 7)
            total += weeks * sum(by_weekday)
            total += sum(by_weekday[(start.weekday() + offset) % 7] for offset in range(odd_days))
        return total

    def last_day(self, first: date, last: date) -> date | None:
        """The last of these days on which it can serve."""
        for start, length in reversed(list(self._stretches(first, last))):
            for offset in reversed(range(length)[-7:]):
                day = start + timedelta(days=offset)
                if any(self.hours_on(day)):
                    return day
        return None

    def _week_of(self, day: date) -> tuple[Hours, ...]:
        running = frozenset((window.weekdays, window.hours) for window in self.windows if window.runs_on(day))
        return _week(running, self.clocks or _TENANTS_CLOCK)

    def _stretches(self, first: date, last: date) -> Iterator[tuple[date, int]]:
        """The start and length of each run of days with the same campaigns, so that years cost no more than days."""
        begin = first.toordinal()
        stop = last.toordinal() + 1
        edges = {begin, stop}
        edges.update(window.start_date.toordinal() for window in self.windows if window.start_date)
        edges.update(window.end_date.toordinal() + 1 for window in self.windows if window.end_date)
        for start, end in pairwise(sorted(edge for edge in edges if begin <= edge <= stop)):
            yield date.fromordinal(start), end - start


@lru_cache(maxsize=4096)
def _week(patterns: frozenset[tuple[int, int]], clocks: Clocks) -> tuple[Hours, ...]:
    """From Monday. Each pattern is a window's weekdays and hours."""
    is_open = [
        any(weekdays >> weekday & 1 and hours >> hour & 1 for weekdays, hours in patterns)
        for weekday in range(7)
        for hour in range(24)
    ]
    weights = [
        sum(weight for ahead, weight in clocks if is_open[(hour + ahead) % HOURS_PER_WEEK])
        for hour in range(HOURS_PER_WEEK)
    ]
    return tuple(tuple(weights[start : start + 24]) for start in range(0, HOURS_PER_WEEK, 24))
