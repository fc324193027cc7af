"""How often one device may get a campaign's ads."""

import re
from typing import NamedTuple

LONGEST_WINDOW_HOURS = 720
MOST_WINDOWS = 5
_HOURS_IN = {"hour": 1, "day": 24, "week": 168, "month": 720}
_WRITTEN = re.compile(r"([0-9]{1,4}) ?(?:per|a|an|in|every|/) ?([0-9]{1,3})? ?(hour|day|week|month)s?", re.IGNORECASE)


class Frequency(NamedTuple):
    placements: int
    hours: int

    def __str__(self) -> str:
        unit = "hour" if self.hours % 24 else "day"
        count = self.hours // _HOURS_IN[unit]
        return f"{self.placements} per {unit}" if count == 1 else f"{self.placements} per {count} {unit}s"


def read_frequency(text: str) -> Frequency:
    found = _WRITTEN.fullmatch(text)
    if found is None:
        raise ValueError("is not a cap such as 3 per day or 10 per 2 weeks")
    placements, count, unit = found.groups()
    frequency = Frequency(int(placements), int(count or 1) * _HOURS_IN[unit.lower()])
    if not (frequency.placements and 0 < frequency.hours <= LONGEST_WINDOW_HOURS):
        raise ValueError(f"must allow at least one placement, in 1 hour to {LONGEST_WINDOW_HOURS // 24} days")
    return frequency


def spell_frequency(text: str) -> str:
    return str(read_frequency(text))
