"""Days of the week and hours of the day: names, lists and ranges."""

import re
from typing import NamedTuple

from campaigns.reading.words import tidy

WEEKDAYS = ("mon", "tue", "wed", "thu", "fri", "sat", "sun")

_DAY_NAMES = ("mondays", "tuesdays", "wednesdays", "thursdays", "fridays", "saturdays", "sundays")
_GROUPS_OF_DAYS = {
    r"(week|work(ing)?|business) ?days?": "mon-fri",
    r"week ?ends?": "sat-sun",
    r"every ?day|daily|all( days| week)?|any( day)?": "mon-sun",
}
_RANGE_MARK = re.compile(r" ?(?:-|~|\.\.|\b(?:to|through|thru|until|till)\b) ?")
_LIST_MARK = re.compile(r"[,;/|&+]|\b(?:and|or)\b")
_CLOCK = re.compile(
    r"(?P<hour>[0-9]{1,2})(?:(?P<mark>[:.h]?)(?P<minute>[0-5][0-9])(?::(?P<second>00|59))?|(?P<h> ?h))?"
    r" ?(?:(?P<half>[ap])\.?(?:m\.?)?)?"
)
_NAMED_HOURS = {"noon": "12pm", "midday": "12pm", "12 noon": "12pm", "midnight": "12am", "12 midnight": "12am"}
_NO_HOURS = "is not an hour from 0 to 23, or a range such as 9-17 or 9am-5pm"


def read_weekdays(text: str) -> list[str]:
    """A range includes both ends, and may pass Sunday."""
    words = tidy(text).lower().removeprefix("from ").removesuffix(" only")
    for group, days in _GROUPS_OF_DAYS.items():
        words = re.sub(rf"\b(?:{group})\b", days, words)
    parts = _LIST_MARK.sub(" ", _RANGE_MARK.sub("-", words)).split()
    if not parts:
        raise ValueError("names no weekday")
    return [WEEKDAYS[day] for part in parts for day in _days(part)]


def _days(part: str) -> list[int]:
    ends = [_day(name) for name in part.split("-")]
    return _round_trip(ends[0], ends[1], 7) if len(ends) == 2 else ends  # Mon-Wed-Fri is a list


def _day(name: str) -> int:
    start = name.removesuffix(".").replace("weds", "wed")
    days = [day for day, full in enumerate(_DAY_NAMES) if start and full.startswith(start)]
    if len(days) > 1:
        raise ValueError(f"could mean {' or '.join(WEEKDAYS[day] for day in days)}")
    if not days:
        raise ValueError("is not a weekday, or a range such as Mon-Fri")
    return days[0]


def _round_trip(first: int, last: int, size: int) -> list[int]:
    return [(first + step) % size for step in range((last - first) % size + 1)]


class _Time(NamedTuple):
    hour: int  # as written
    minute: int
    half: str  # a or p, or blank
    is_clock: bool  # 17:00 or 5pm is a moment, while a bare 17 is that whole hour
    is_padded: bool

    @property
    def of_day(self) -> int:
        return self.hour % 12 + 12 * (self.half == "p") if self.half else self.hour

    @property
    def may_be_either_half(self) -> bool:
        return not self.half and not self.is_padded and 1 <= self.hour <= 12


def read_hours(text: str) -> list[str]:
    """9-17 includes hour 17, while 9am-5pm and 09:00-17:00 end as it begins. A range may pass midnight."""
    words = tidy(text).lower().removeprefix("from ")
    if words in ("all", "all day", "any", "24/7", "24 hours"):
        words = "0-23"
    parts = [_RANGE_MARK.sub("-", part.strip()) for part in _LIST_MARK.split(words)]
    lists = [part.split() if re.fullmatch(r"[0-9 -]+", part) else [part] for part in parts]
    return [str(hour) for each in lists for part in each for hour in _hours(part)]


def _hours(part: str) -> list[int]:
    times = [_time(each) for each in part.split("-")]
    start = times[0]
    end = times[-1]
    if len(times) > 2 or start.hour == 24:
        raise ValueError(_NO_HOURS)
    if start.minute or end.minute not in (0, 59):
        raise ValueError("is not on the hour, and only whole hours can be targeted")
    if len(times) == 1:
        return [start.of_day]
    if not start.half and end.may_be_either_half and end.hour < start.hour <= 12:
        raise ValueError(f"could end at {end.hour}am or {end.hour}pm; add am or pm")
    first_hour, last_hour = _ends(start, end)
    ends_as_it_begins = (start.is_clock or end.is_clock or last_hour == 24) and not end.minute
    if ends_as_it_begins and first_hour == last_hour != 0:
        raise ValueError("ends when it starts")
    return _round_trip(first_hour, last_hour - ends_as_it_begins, 24)


def _ends(start: _Time, end: _Time) -> tuple[int, int]:
    """In 9-5pm, the end that does not say its half of the day is the nearest one."""
    if end.half and start.may_be_either_half:
        return (end.of_day - ((end.of_day - start.hour) % 12 or 12)) % 24, end.of_day
    if start.half and end.may_be_either_half:
        return start.of_day, (start.of_day + ((end.hour - start.of_day) % 12 or 12)) % 24
    return start.of_day, end.of_day


def _time(text: str) -> _Time:
    found = _CLOCK.fullmatch(_NAMED_HOURS.get(text, text))
    if found is None:
        raise ValueError(_NO_HOURS)
    hour = int(found["hour"])
    is_military = found["minute"] and not found["mark"]
    is_impossible = not 1 <= hour <= 12 if found["half"] else hour > 24 or (hour == 24 and int(found["minute"] or 0))
    if is_impossible or (is_military and len(found["hour"]) < 2 and not found["half"]):
        raise ValueError(_NO_HOURS)
    return _Time(
        hour=hour,
        minute=int(found["minute"] or 0),
        half=found["half"] or "",
        is_clock=bool(found["minute"] or found["h"] or found["half"]),
        is_padded=found["hour"].startswith("0"),
    )
