"""What a campaign may target, and the one spelling of each value that campaigns and requests are matched by."""

import re
from collections.abc import Callable
from functools import cache, lru_cache
from typing import Any, NamedTuple
from urllib.parse import urlsplit

import idna
import pycountry

from campaigns.rules.key_values import MAX_KEYS, grouped_by_key, parse_key_value, parse_keyword, with_numbers
from campaigns.rules.languages import parse_language
from campaigns.rules.os_versions import parse_os_version
from campaigns.units.names import parse_name

MAX_VALUES = 2000
SIDES = ("include", "exclude")
WEEKDAYS = ("mon", "tue", "wed", "thu", "fri", "sat", "sun")
# By OpenRTB's device type, from 1.
DEVICE_TYPES = ("mobile", "computer", "tv", "phone", "tablet", "connected-device", "set-top-box", "out-of-home")
# By OpenRTB's connection type, from 1.
CONNECTIONS = ("ethernet", "wifi", "cellular", "2g", "3g", "4g", "5g")

Targeting = dict[str, dict[str, list[str]]]  # by dimension, then side


@cache
def country_codes() -> dict[str, str]:
    """ISO 3166 alpha-3 codes, by themselves and by alpha-2."""
    codes = {code: country.alpha_3 for country in pycountry.countries for code in (country.alpha_2, country.alpha_3)}
    return codes | {"UK": "GBR", "XK": "XKX", "XKX": "XKX"}


@cache
def two_letter_codes() -> dict[str, str]:
    return {country.alpha_3: country.alpha_2 for country in pycountry.countries}


def _country(text: str) -> str:
    code = country_codes().get(text.upper())
    if code is None:
        raise ValueError("is not a country code such as US or USA")
    return code


def _matching(pattern: str, example: str, spell: Callable[[str], str]) -> Callable[[str], str]:
    def parse(text: str) -> str:
        spelled = spell(text)
        if not re.fullmatch(pattern, spelled):
            raise ValueError(f"is not {example}")
        return spelled

    return parse


parse_category = _matching(r"IAB[1-9]\d?(-[1-9]\d?)?", "an IAB category such as IAB9 or IAB9-30", str.upper)


def with_parent(category: str) -> tuple[str, str]:
    return category, category.partition("-")[0]


def domain_with_parents(domain: str) -> list[str]:
    labels = domain.split(".")
    return [".".join(labels[start:]) for start in range(len(labels))]


def bare_domain(text: str) -> str:
    """The host of a domain or a URL, without www."""
    try:
        host = urlsplit(text if "//" in text else f"//{text}").hostname or ""
    except ValueError:
        host = ""
    return host.removeprefix("www.").rstrip(".")


def ascii_name(name: str) -> str:
    """An international name has two spellings. They are matched in this one, which starts its labels with xn--."""
    return name if name.isascii() else _punycode(name)


@lru_cache(maxsize=5000)
def _punycode(name: str) -> str:
    try:
        return idna.encode(name, uts46=True).decode()
    except UnicodeError:
        return name


def ascii_domain(text: str) -> str:
    """As `bare_domain`, in the spelling that is matched."""
    return ascii_name(bare_domain(text)).removeprefix("www.").rstrip(".")


parse_domain = _matching(r"[\w-]+(\.[\w-]+)+|localhost", "a domain such as example.com", bare_domain)
_device_type = _matching("|".join(DEVICE_TYPES), f"one of {', '.join(DEVICE_TYPES)}", str.lower)
_size = _matching(r"[1-9]\d{0,3}x[1-9]\d{0,3}", "a size such as 320x50", lambda text: re.sub(r" ?[X×x] ?", "x", text))
_weekday = _matching("|".join(WEEKDAYS), "a weekday", lambda text: text.lower()[:3])
_hour = _matching(r"1?\d|2[0-3]", "an hour from 0 to 23", lambda text: text.lstrip("0") or "0")
_connection = _matching(
    "|".join(CONNECTIONS), f"one of {', '.join(CONNECTIONS)}", lambda text: text.lower().replace("-", "")
)
_publisher = _matching(r"[1-9][0-9]{0,17}", "a publisher's id, such as 12", str)


class Dimension(NamedTuple):
    label: str
    example: str
    parse: Callable[[str], str] = str.casefold


DIMENSIONS = {
    "country": Dimension("Countries", "US, DEU", _country),
    "region": Dimension("Regions", "US-CA, NY"),
    "city": Dimension("Cities", "Chicago, San Jose"),
    "device_type": Dimension("Device types", "phone, tablet", _device_type),
    "make": Dimension("Makes", "Apple, Samsung"),
    "model": Dimension("Models", "iPhone, Pixel 9"),
    "os": Dimension("Operating systems", "iOS, Android"),
    "os_version": Dimension("System versions", "17.4, iOS 16+, Android 12+", parse_os_version),
    "browser": Dimension("Browsers", "Chrome, Safari, WebView"),
    "language": Dimension("Languages", "en, de", parse_language),
    "connection": Dimension("Connections", "wifi, cellular, 5g", _connection),
    "publisher": Dimension("Publisher ids", "12, 15", _publisher),
    "category": Dimension("App categories", "IAB9, IAB17-12", parse_category),
    "app": Dimension("Apps", "com.example.game"),
    "ad_unit": Dimension("Ad units", "home-banner"),
    "size": Dimension("Sizes", "320x50", _size),
    "key_value": Dimension("Key-values", "section=sport, section=news, tier=free", parse_key_value),
    "keyword": Dimension("Keywords", "football, electric cars", parse_keyword),
    "weekday": Dimension("Weekdays", "mon, tue", _weekday),
    "hour": Dimension("Hours", "9-17, 20", _hour),
}


def parse_values(values: Any, parse: Callable[[str], str]) -> list[str]:
    if not isinstance(values, list) or any(type(value) not in (str, int) for value in values):
        raise ValueError("must be a list of strings")
    if len(values) > MAX_VALUES:
        raise ValueError(f"may hold {MAX_VALUES:,} values at the most")
    parsed = []
    for value in values:
        text = str(value).strip()
        if not text:
            continue
        try:
            parsed.append(parse(parse_name(text)))
        except ValueError as problem:
            raise ValueError(f"{text[:40]!r} {problem}") from None
    return list(dict.fromkeys(parsed))


def parse_dimension(name: str, values: Any) -> list[str]:
    if name == "hour" and isinstance(values, list):
        values = [hour for value in values for hour in _hours(value)]
    parsed = parse_values(values, DIMENSIONS[name].parse)
    if name == "key_value" and len(grouped_by_key(parsed)) > MAX_KEYS:
        raise ValueError(f"may name {MAX_KEYS} different keys at the most")
    return parsed


def as_matched(targeting: Targeting) -> Targeting:
    """With the values that are matched beside those that were written."""
    if "key_value" not in targeting:
        return targeting
    return targeting | {"key_value": {side: with_numbers(pairs) for side, pairs in targeting["key_value"].items()}}


def requirements(name: str, sides: dict[str, list[str]]) -> list[list[str]]:
    """A request needs one value of each list. Only key-values have several lists: one for each key."""
    if "include" not in sides:
        return []
    return grouped_by_key(sides["include"]) if name == "key_value" else [sides["include"]]


def _hours(value: Any) -> list[Any]:
    """A range includes both ends, and may pass midnight."""
    ends = re.fullmatch(r"\s*([01]?\d|2[0-3]) ?- ?([01]?\d|2[0-3])\s*", str(value))
    if not ends:
        return [value]
    first, last = map(int, ends.groups())
    length = (last - first) % 24 + 1
    return [(first + step) % 24 for step in range(length)]


def parse_targeting(document: Any) -> Targeting:
    if not isinstance(document, dict):
        raise ValueError('It must be an object such as {"country": {"include": ["US"]}}.')
    targeting: Targeting = {}
    for name, sides in document.items():
        if name not in DIMENSIONS:
            raise ValueError(f"{name[:40]!r} is not one of {', '.join(DIMENSIONS)}.")
        if not isinstance(sides, dict) or not set(sides) <= set(SIDES):
            raise ValueError(f"{name} must be an object with include, exclude or both.")
        for side, values in sides.items():
            try:
                if parsed := parse_dimension(name, values):
                    targeting.setdefault(name, {})[side] = parsed
            except ValueError as problem:
                raise ValueError(f"{name}.{side}: {problem}.") from None
    return targeting
