"""Publishers' own words: key-values such as section=sport, and keywords."""

from collections import defaultdict
from collections.abc import Iterable

MAX_KEYS = 20  # on each side of one campaign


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


def grouped_by_key(pairs: Iterable[str]) -> list[list[str]]:
    groups: defaultdict[str, list[str]] = defaultdict(list)
    for pair in pairs:
        groups[pair.partition("=")[0]].append(pair)
    return list(groups.values())
