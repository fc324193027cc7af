"""When a budget's campaigns can serve, by their dates, weekdays and hours."""

from collections.abc import Iterator, Sequence
from datetime import date, time, timedelta
from functools import lru_cache
from itertools import pairwise

from msgspec import Struct
from msgspec.structs import replace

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
    pays_for_results: bool = False

    def runs_on(self, day: date) -> bool:
        return (self.start_date or day) <= day <= (self.end_date or day)


def window_of(start_date: date | None, end_date: date | None, targeting: Targeting) -> Window:
    return Window(
        start_date=start_date,
        end_date=end_date,
        weekdays=_allowed(WEEKDAYS, targeting.get("weekday", {})),
        hours=_allowed(_HOURS, targeting.get("hour", {})),
    )


def between_times(window: Window, start_time: time | None, end_time: time | None) -> list[Window]:
    """A first or last day that is cut short becomes a window of its own. An hour that is begun counts."""
    hours_by_day: dict[date, int] = {}
    if start_time and window.start_date:
        hours_by_day[window.start_date] = window.hours & ~_hours_before(start_time.hour)
    if end_time and window.end_date:
        hours = hours_by_day.get(window.end_date, window.hours)
        hours_by_day[window.end_date] = hours & _hours_before(end_time.hour + (end_time > time(end_time.hour)))
    cut_days = [replace(window, start_date=day, end_date=day, hours=hours) for day, hours in hours_by_day.items()]
    first = (window.start_date or date.min).toordinal() + (window.start_date in hours_by_day)
    last = (window.end_date or date.max).toordinal() - (window.end_date in hours_by_day)
    if first > last:
        return cut_days
    return (
        [*cut_days, replace(window, start_date=date.fromordinal(first), end_date=date.fromordinal(last))]
        if cut_days
        else [window]
    )


def _hours_before(hour: int) -> int:
    return (1 << hour) - 1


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
