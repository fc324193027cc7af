"""The days that a report covers."""

from collections.abc import Iterator, Sequence
from datetime import date, timedelta
from typing import NamedTuple

from django.core.exceptions import ValidationError

from campaigns.units.instants import FIRST_YEAR, LAST_YEAR
from campaigns.units.months import last_day_of, month_of, previous_month

PRESETS = {
    "today": "Today",
    "yesterday": "Yesterday",
    "last_7_days": "Last 7 days",
    "last_30_days": "Last 30 days",
    "this_month": "This month",
    "last_month": "Last month",
}
_DAY = timedelta(days=1)


class Period(NamedTuple):
    """Local days, both included."""

    first: date
    last: date

    def __str__(self) -> str:
        return str(self.first) if self.first == self.last else f"{self.first} to {self.last}"


class Blocks(NamedTuple):
    """A run of blocks of the same length, from the first one's first day to the last one's last."""

    days: int
    period: Period


def period_of(preset: str, today: date) -> Period:
    last_month = previous_month(today)
    return {
        "today": Period(today, today),
        "yesterday": Period(today - _DAY, today - _DAY),
        "last_7_days": Period(today - 6 * _DAY, today),
        "last_30_days": Period(today - 29 * _DAY, today),
        "this_month": Period(month_of(today), today),
        "last_month": Period(last_month, last_day_of(last_month)),
    }[preset]


def finished_period_of(preset: str, today: date) -> Period:
    """One that would end today is taken as it stood last night."""
    period = period_of(preset, today)
    return period_of(preset, today - _DAY) if period.last == today else period


def period_before(period: Period, preset: str = "") -> Period:
    """As many days; but whole months go with whole months, and this month with the same days of the last."""
    first, last = period
    if first.year < FIRST_YEAR or last.year > LAST_YEAR:
        raise ValidationError({"compare": f"Only days from {FIRST_YEAR} to {LAST_YEAR} can be compared."})
    if first.day == 1 and last == last_day_of(last) and preset not in ("last_7_days", "last_30_days"):
        start = first
        for _ in range((last.year - first.year) * 12 + last.month - first.month + 1):
            start = previous_month(start)
        return Period(start, first - _DAY)
    if preset == "this_month":
        start = previous_month(first)
        return Period(start, min(start + (last - first), first - _DAY))
    return Period(first - (last - first) - _DAY, first - _DAY)


def blocks_of(period: Period, lengths: Sequence[int]) -> list[Blocks]:
    """Covers each day once, with the longest blocks that fit. The lengths descend to 1."""
    return list(_blocks(period.first.toordinal() - 1, period.last.toordinal(), lengths))


def _blocks(start: int, end: int, lengths: Sequence[int]) -> Iterator[Blocks]:
    """In days from 0001-01-01, with the end left out."""
    if start >= end:
        return
    days, *shorter = lengths
    inner_start = start + -start % days
    inner_end = end - end % days
    if inner_start >= inner_end:
        yield from _blocks(start, end, shorter)
        return
    yield from _blocks(start, inner_start, shorter)
    yield Blocks(days, Period(date.fromordinal(inner_start + 1), date.fromordinal(inner_end)))
    yield from _blocks(inner_end, end, shorter)
