"""Dates and times as people and spreadsheets write them. 01/02/2027 is refused, unless its file shows the order."""

import re
from collections.abc import Iterable
from contextlib import suppress
from datetime import UTC, date, datetime, time, timedelta, timezone, tzinfo
from functools import cache, cached_property
from typing import NamedTuple
from zoneinfo import ZoneInfo, available_timezones

from campaigns.reading.words import tidy
from campaigns.units.instants import FIRST_YEAR, LAST_YEAR, parse_instant

ORDERS = ("day_first", "month_first")
EXCEL_EPOCH = date(1899, 12, 30)

_LONGEST_TEXT = 80
_CLOCK = r"(?P<hour>\d\d?)(?::(?P<minute>\d\d)(?::(?P<second>\d\d)(?:[.,](?P<fraction>\d+))?)?|(?= ?[ap]\.?m))"
_HALF = r"(?: ?(?P<half>[ap])\.?m\.?)?"
_TIME = re.compile(_CLOCK + _HALF, re.IGNORECASE)
_WITH_TIME = re.compile(rf"(?P<day>.+?)(?:,? (?:at )?|T)(?P<time>{_CLOCK}{_HALF}) ?(?P<zone>.*)", re.IGNORECASE)
_DAY_NUMBER = re.compile(r"([3-7]\d{4})(?:[.,](\d+))?")  # from 1982, so that no year or amount is taken for one
_YEAR_FIRST = re.compile(r"(\d{4})[-/.](\d\d?)[-/.](\d\d?)")
_DOTTED = re.compile(r"(\d\d?)\. ?(\d\d?)\. ?(\d{4}|\d\d)")
_YEAR_LAST = re.compile(r"(\d\d?)[/-](\d\d?)(?:[/-](\d{4})|/(\d\d))")
_WEEKDAY = re.compile(r"^(mon|tue|wed|thu|fri|sat|sun)[a-z]*[.,]* ", re.IGNORECASE)
_FILLER = re.compile(r"(?<=\d)(st|nd|rd|th)\b|(?<=sep)t\b|\bof\b|[-/.,]")
_WITH_MONTH_NAME = [
    order.format(month)
    for order in ("%d {} %Y", "{} %d %Y", "%Y {} %d", "%d {} %y", "{} %d %y")
    for month in ("%b", "%B")
]
_OFFSET = re.compile(r"(?:UTC|GMT)? ?([+-])([01]?\d)(?::?([0-5]\d))?")
# Hours ahead of UTC. CST, IST and others have several meanings, so the reader's own zone is asked first.
_ZONE_HOURS = {
    **{"Z": 0, "UTC": 0, "GMT": 0, "WET": 0, "WEST": 1, "BST": 1, "CET": 1, "CEST": 2, "EET": 2, "EEST": 3, "MSK": 3},
    **{"EST": -5, "EDT": -4, "CST": -6, "CDT": -5, "MST": -7, "MDT": -6, "PST": -8, "PDT": -7, "HST": -10, "BRT": -3},
    **{"AKST": -9, "AKDT": -8, "SGT": 8, "HKT": 8, "JST": 9, "KST": 9, "AEST": 10, "AEDT": 11, "NZST": 12, "NZDT": 13},
}
_ZONE_NAMES = {"ET": "America/New_York", "CT": "America/Chicago", "MT": "America/Denver", "PT": "America/Los_Angeles"}


class Moment(NamedTuple):
    day: date
    clock: time | None = None
    zone: str = ""  # as it was written

    def aware(self, usual_zone: tzinfo) -> datetime:
        local = datetime.combine(self.day, self.clock or time(), usual_zone)
        if not self.zone or self.zone.upper() == local.tzname():
            return local
        return local.replace(tzinfo=_read_zone(self.zone))


class Dates:
    """Reads 01/02/2027 in the order that is given, or that the file's other dates, such as 13/06/2027, show."""

    def __init__(self, texts: Iterable[str], order: str = "", epoch: date = EXCEL_EPOCH) -> None:
        self._texts = texts
        self._order = order
        self._epoch = epoch

    @cached_property
    def _orders(self) -> set[str]:
        if self._order:
            return {self._order}
        readings = (_readings(_take_apart(text)[0]) for text in set(self._texts) if len(text) <= _LONGEST_TEXT)
        return {order for found in readings if len(found) == 1 for order in found}

    def read(self, text: str) -> Moment:
        moment = self._read(text) if len(text) <= _LONGEST_TEXT else None
        if moment is None:
            raise ValueError(f"must be a date such as 2026-01-31 or 31 Jan 2026, not {text[:40]!r}")
        if not FIRST_YEAR <= moment.day.year <= LAST_YEAR:
            raise ValueError(f"must be in the years {FIRST_YEAR} to {LAST_YEAR}, not {text[:40]!r}")
        return moment

    def instant(self, text: str) -> int:
        """One with no zone is UTC."""
        if not text:
            raise ValueError("is empty")
        with suppress(ValueError):
            return parse_instant(text)
        return parse_instant(self.read(text).aware(UTC).isoformat())

    def _read(self, text: str) -> Moment | None:
        if number := _DAY_NUMBER.fullmatch(text):
            seconds = round(float(f"0.{number[2] or 0}") * 86_400)
            moment = datetime.combine(self._epoch, time()) + timedelta(days=int(number[1]), seconds=seconds)
            return Moment(moment.date(), moment.time())
        day_text, time_text, zone = _take_apart(text)
        day = self._day(day_text)
        return Moment(day, read_time(time_text) if time_text else None, zone) if day else None

    def _day(self, text: str) -> date | None:
        if self._order and _DOTTED.fullmatch(text):  # else it is day first, as wherever dots are used
            text = re.sub(r"\. ?", "/", text)
        readings = _readings(text)
        days = sorted(set(readings.values()))
        if len(days) < 2:
            return days[0] if days else _unambiguous_day(text)
        if len(self._orders) == 1:
            return readings[next(iter(self._orders))]
        first, second = days
        raise ValueError(f"{text!r} could mean {first:%-d %B} or {second:%-d %B}; write {first} or {second}")


def read_day(text: str) -> date:
    """One date, with no file around it."""
    with suppress(ValueError):
        return date.fromisoformat(text)
    if _DAY_NUMBER.fullmatch(text):
        raise ValueError(f"must be a date such as 2026-01-31 or 31 Jan 2026, not {text!r}")
    moment = Dates(()).read(text)
    if moment.clock is not None:
        raise ValueError("must have no time of day")
    return moment.day


def read_time(text: str) -> time:
    found = _TIME.fullmatch(tidy(text))
    if found and (not found["half"] or 1 <= int(found["hour"]) <= 12):
        hour = int(found["hour"])
        if found["half"]:
            hour = hour % 12 + 12 * (found["half"].lower() == "p")
        microsecond = int((found["fraction"] or "")[:6].ljust(6, "0"))
        with suppress(ValueError):
            return time(hour, int(found["minute"] or 0), int(found["second"] or 0), microsecond)
    raise ValueError(f"must be a time such as 09:30 or 5 PM, not {text[:40]!r}")


def is_date(text: str) -> bool:
    try:
        Dates((), ORDERS[0]).read(text)
    except ValueError:
        return False
    return True


def _take_apart(text: str) -> tuple[str, str, str]:
    """Its day, time and zone."""
    text = _WEEKDAY.sub("", tidy(text))
    found = _WITH_TIME.fullmatch(text)
    return (found["day"], found["time"], found["zone"].strip("()[]")) if found else (text, "", "")


def _year(digits: str) -> int:
    return int(digits) + (2000 if len(digits) == 2 else 0)


def _readings(text: str) -> dict[str, date]:
    """The days that a date in numbers, with its year last, could mean, by the order of the other two."""
    found = {}
    if match := _YEAR_LAST.fullmatch(text):
        first = int(match[1])
        second = int(match[2])
        for order, (month, day) in zip(ORDERS, [(second, first), (first, second)], strict=True):
            with suppress(ValueError):
                found[order] = date(_year(match[3] or match[4]), month, day)
    return found


def _unambiguous_day(text: str) -> date | None:
    with suppress(ValueError):
        if found := _YEAR_FIRST.fullmatch(text):
            return date(*map(int, found.groups()))
        if found := _DOTTED.fullmatch(text):
            return date(_year(found[3]), int(found[2]), int(found[1]))
        return date.fromisoformat(text)
    words = " ".join(_FILLER.sub(" ", text.lower()).split())
    for form in _WITH_MONTH_NAME:
        with suppress(ValueError):
            return datetime.strptime(words, form).replace(tzinfo=UTC).date()
    return None


def _read_zone(text: str) -> tzinfo:
    if text.upper() in _ZONE_HOURS:
        return timezone(timedelta(hours=_ZONE_HOURS[text.upper()]))
    if offset := _OFFSET.fullmatch(text.upper()):
        ahead = timedelta(hours=int(offset[2]), minutes=int(offset[3] or 0))
        return timezone(ahead if offset[1] == "+" else -ahead)
    name = _ZONE_NAMES.get(text.upper(), text)
    if name in _zone_names():
        return ZoneInfo(name)
    raise ValueError(f"has the unknown time zone {text[:40]!r}; write an offset such as +05:30")


@cache
def _zone_names() -> set[str]:
    return available_timezones()
