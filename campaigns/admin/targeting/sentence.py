"""Reads targeting back in words."""

from collections.abc import Callable, Sequence
from itertools import groupby

from campaigns.admin.targeting.vocabulary import Names
from campaigns.rules.contradictions import contradicted_dimension
from campaigns.rules.key_values import grouped_by_key
from campaigns.rules.schedules import window_of
from campaigns.rules.targeting import DIMENSIONS, Targeting

MOST_NAMED = 8  # of one list
_LONGEST_REGION_CODE = 3
DAY_NAMES = ("Monday", "Tuesday", "Wednesday", "Thursday", "Friday", "Saturday", "Sunday")
_PHRASES = {
    "country": "in {}",
    "region": "in {}",
    "city": "in {}",
    "device_type": "on {}",
    "make": "on devices made by {}",
    "model": "on the model {}",
    "os": "on {}",
    "os_version": "on system version {}",
    "browser": "in {}",
    "language": "on devices set to {}",
    "connection": "over {}",
    "publisher": "in the apps of {}",
    "category": "in apps about {}",
    "app": "in the app {}",
    "ad_unit": "in the ad unit {}",
    "size": "in spaces of {}",
    "key_value": "where {}",
    "keyword": "with the keyword {}",
}

Namer = Callable[[str, list[str]], Names]  # given a dimension and its values


def describe_targeting(targeting: Targeting, name_values: Namer) -> str:
    only = _phrases(targeting, "include", name_values) + _times(targeting)
    never = _phrases(targeting, "exclude", name_values)
    unlimited = "Runs at any time." if never else "Runs everywhere, at any time."
    sentences = [f"Runs {', '.join(only)}." if only else unlimited]
    if never:
        sentences.append(f"Never {', nor '.join(never)}.")
    if contradicted := contradicted_dimension(targeting):
        things = DIMENSIONS[contradicted].label.lower()
        sentences.append(f"Nothing can match this: it rules out all of its own {things}.")
    return " ".join(sentences)


def open_times(targeting: Targeting) -> tuple[list[int], list[int]]:
    """Its weekdays, from 0 for Monday, and the hours of each of them."""
    window = window_of(None, None, targeting)
    days = [day for day in range(7) if window.weekdays >> day & 1]
    hours = [hour for hour in range(24) if window.hours >> hour & 1]
    return days, hours


def label_of(dimension: str, value: str, names: Names) -> str:
    if value in names:
        return names[value]
    if dimension == "publisher":
        return f"publisher {value}"
    if dimension == "region" and len(value.rpartition("-")[2]) <= _LONGEST_REGION_CODE:
        return value.upper()
    return value.title() if dimension in ("region", "city") else value


def _phrases(targeting: Targeting, side: str, name_values: Namer) -> list[str]:
    phrases = []
    for dimension, phrase in _PHRASES.items():
        values = targeting.get(dimension, {}).get(side)
        if not values:
            continue
        if dimension == "key_value" and side == "include":  # every key must match
            listed = " and ".join(map(_key_with_values, grouped_by_key(values)))
        else:
            names = name_values(dimension, values[:MOST_NAMED])
            listed = _either([_in_a_sentence(dimension, label_of(dimension, value, names)) for value in values])
        phrases.append(phrase.format(listed))
    return phrases


def _in_a_sentence(dimension: str, label: str) -> str:
    is_common_noun = dimension == "device_type" or label.startswith("Any ")
    return label.lower() if is_common_noun and label != "TVs" else label


def _key_with_values(pairs: list[str]) -> str:
    return f"{pairs[0].partition('=')[0]} is {_either([pair.partition('=')[2] for pair in pairs])}"


def _times(targeting: Targeting) -> list[str]:
    days, hours = open_times(targeting)
    if not days or not hours:
        return ["at no time"]
    phrases = []
    if len(days) < 7:
        phrases.append(f"on {_joined([name for run in _runs(days) for name in _day_names(run)], 'and')}")
    if len(hours) < 24:
        spans = [f"from {run[0]:02}:00 to {run[-1] + 1:02}:00" for run in _runs(hours)]
        phrases.append(_joined(spans, "and"))
    return phrases


def _day_names(run: list[int]) -> list[str]:
    return [f"{DAY_NAMES[run[0]]} to {DAY_NAMES[run[-1]]}"] if len(run) > 2 else [DAY_NAMES[day] for day in run]


def _runs(numbers: list[int]) -> list[list[int]]:
    """Of consecutive numbers."""
    groups = groupby(enumerate(numbers), key=lambda pair: pair[1] - pair[0])
    return [[number for _, number in group] for _, group in groups]


def _either(names: list[str]) -> str:
    if len(names) > MOST_NAMED:
        shown = names[: MOST_NAMED - 1]
        names = [*shown, f"{len(names) - len(shown):,} others"]
    return _joined(names, "or")


def _joined(words: Sequence[str], conjunction: str) -> str:
    return f"{', '.join(words[:-1])} {conjunction} {words[-1]}" if len(words) > 1 else words[0]
