"""Publishers' own words: key-values such as section=sport, and keywords."""

import re
from collections import defaultdict
from collections.abc import Iterable

MAX_KEYS = 20  # on each side of one campaign
# Marks a pair whose value is a number, and not text. No other value holds a comma.
NUMBER_MARK = ", a number"
_ENDS_IN_ZERO = re.compile(r"-?(?:0|[1-9][0-9]*)\.[0-9]*0")


def parse_keyword(text: str) -> str:
    # The console and the import would read it back as two values.
    if "," in text or ";" in text:
        raise ValueError("must not hold a comma or a semicolon: list each value by itself")
    return text.casefold()


def parse_key_value(text: str) -> str:
    key, _, value = parse_keyword(text).partition("=")
    if not key.strip() or not value.strip():
        raise ValueError("is not a key and a value such as section=sport")
    return f"{key.strip()}={value.strip()}"


def with_numbers(pairs: list[str]) -> list[str]:
    """A campaign's price=4.50 also stands for the number 4.5, though not for that text."""
    padded = (pair for pair in pairs if _ENDS_IN_ZERO.fullmatch(pair.partition("=")[2]))
    return pairs + [pair.rstrip("0").removesuffix(".") + NUMBER_MARK for pair in padded]


def with_texts(pairs: tuple[str, ...]) -> tuple[str, ...]:
    """A request's number also stands for its shortest spelling."""
    return tuple(dict.fromkeys([*(pair.removesuffix(NUMBER_MARK) for pair in pairs), *pairs]))


def grouped_by_key(pairs: Iterable[str]) -> list[list[str]]:
    groups: defaultdict[str, list[str]] = defaultdict(list)
    for pair in pairs:
        groups[pair.partition("=")[0]].append(pair)
    return list(groups.values())
