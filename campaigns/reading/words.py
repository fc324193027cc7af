"""Names compared as people compare them: without case, accents or punctuation."""

import re
import unicodedata
from collections.abc import Callable, Iterable, Mapping
from typing import Literal

_DASHES = dict.fromkeys(map(ord, "‐‑‒–—―−"), "-")
_LISTED = re.compile(r' *"([^"]+)" *(?=[,;\r\n]|$)|([^,;\n]+)')
_JOINERS = re.compile(r"[/|&+]|\band\b|\bor\b", re.IGNORECASE)
_MANY_MARKS = re.compile(r"((?:[^\w\x00-\x7f]|[\uff9e\uff9f]){500})")


def normalized(form: Literal["NFC", "NFKC", "NFKD"], text: str) -> str:
    """Putting a run of accents in order takes the square of its length, so a long one is done in parts."""
    if len(text) < 500:
        return unicodedata.normalize(form, text)
    return "".join(unicodedata.normalize(form, part) for part in _MANY_MARKS.split(text))


def tidy(text: str) -> str:
    """With ordinary digits, dashes and spaces."""
    return " ".join(normalized("NFKC", text).translate(_DASHES).split())


def plain(name: str) -> str:
    """`St. Kitts & Nevis` and `st kitts and nevis` come out the same."""
    letters = (each for each in normalized("NFKD", name.casefold()) if not unicodedata.combining(each))
    text = re.sub(r"[.'’]", "", "".join(letters)).replace("&", " and ")
    return " ".join(re.findall(r"[^\W_]+", text))


def by_spelling(spellings: Mapping[str, str]) -> dict[str, str]:
    """Turns {value: "one spelling, another"} around."""
    return {plain(name): value for value, names in spellings.items() for name in names.split(",")}


def split_list(text: str) -> list[str]:
    """A value in double quotes may hold commas, as "iPhone15,2" does."""
    parts = (found[1] or found[2] for found in _LISTED.finditer(text))
    return list(filter(None, map(str.strip, parts)))


def join_list(values: Iterable[object]) -> str:
    """Text that `split_list` reads back."""
    return ", ".join(f'"{value}"' if re.search(r"[,;\n]", str(value)) else str(value) for value in values)


def read_joined(text: str, read: Callable[[str], str]) -> list[str]:
    """One value, such as `Trinidad and Tobago`, or else several, such as `US and Canada` or `US/CA`."""
    try:
        return [read(text)]
    except ValueError as problem:
        try:
            return [read(part.strip()) for part in _JOINERS.split(text)]
        except ValueError:
            raise problem from None
