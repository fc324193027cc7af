"""What a campaign may target, and the one spelling of each value that campaigns and requests are matched by."""

import re
from collections.abc import Callable
from functools import lru_cache
from typing import Any, NamedTuple
from urllib.parse import urlsplit

import idna

from campaigns.reading.bundles import spell_app
from campaigns.reading.categories import read_category
from campaigns.reading.devices import CONNECTIONS as CONNECTIONS
from campaigns.reading.devices import DEVICE_TYPES as DEVICE_TYPES
from campaigns.reading.devices import read_connection, read_device_type, read_systems
from campaigns.reading.places import country_codes as country_codes
from campaigns.reading.places import read_country, spell_region
from campaigns.reading.places import two_letter_codes as two_letter_codes
from campaigns.reading.week import WEEKDAYS as WEEKDAYS
from campaigns.reading.week import read_hours, read_weekdays
from campaigns.reading.words import read_joined
from campaigns.rules.key_values import MAX_KEYS, grouped_by_key, parse_key_value, parse_keyword, with_numbers
from campaigns.rules.languages import parse_language
from campaigns.rules.os_versions import parse_os_version
from campaigns.units.names import parse_name

MAX_VALUES = 2000
SIDES = ("include", "exclude")
_TOO_LONG_FOR_A_LABEL = re.compile(r"[^.。．｡]{64}")

Targeting = dict[str, dict[str, list[str]]]  # by dimension, then side


def _matching(pattern: str, example: str, spell: Callable[[str], str]) -> Callable[[str], str]:
    def parse(text: str) -> str:
        spelled = spell(text)
        if not re.fullmatch(pattern, spelled):
            raise ValueError(f"is not {example}")
        return spelled

    return parse


parse_category = read_category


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
    if name.isascii() or _TOO_LONG_FOR_A_LABEL.search(name):  # respelling takes the square of a label's length
        return name
    return _punycode(name)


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
parse_size = _matching(
    r"[1-9]\d{0,3}x[1-9]\d{0,3}", "a size such as 320x50", lambda text: re.sub(r" ?[X×x] ?", "x", text)
)
_publisher = _matching(r"[1-9][0-9]{0,17}", "a publisher's id, such as 12", str)


Reader = Callable[[str], list[str]]  # one text may hold several values, as Mon-Fri does


def _single(parse: Callable[[str], str]) -> Reader:
    return lambda text: [parse(text)]


def _joined(parse: Callable[[str], str]) -> Reader:
    return lambda text: read_joined(text, parse)


class Dimension(NamedTuple):
    label: str
    example: str
    read: Reader = _single(str.casefold)


DIMENSIONS = {
    "country": Dimension("Countries", "US, Germany", _joined(read_country)),
    "region": Dimension("Regions", "California, US-NY", _single(spell_region)),
    "city": Dimension("Cities", "Chicago, San Jose"),
    "device_type": Dimension("Device types", "phone, tablet", _joined(read_device_type)),
    "make": Dimension("Makes", "Apple, Samsung"),
    "model": Dimension("Models", "iPhone, Pixel 9"),
    "os": Dimension("Operating systems", "iOS, Android", read_systems),
    "os_version": Dimension("System versions", "17.4, iOS 16+, Android 12+", _single(parse_os_version)),
    "browser": Dimension("Browsers", "Chrome, Safari, WebView"),
    "language": Dimension("Languages", "en, German", _joined(parse_language)),
    "connection": Dimension("Connections", "wifi, cellular, 5g", _joined(read_connection)),
    "publisher": Dimension("Publisher ids", "12, 15", _single(_publisher)),
    "category": Dimension("App categories", "Sports, IAB9-30", _single(read_category)),
    "app": Dimension("Apps", "com.example.game", _single(spell_app)),
    "ad_unit": Dimension("Ad units", "home-banner"),
    "size": Dimension("Sizes", "320x50", _joined(parse_size)),
    "key_value": Dimension("Key-values", "section=sport, section=news, tier=free", _single(parse_key_value)),
    "keyword": Dimension("Keywords", "football, electric cars", _single(parse_keyword)),
    "weekday": Dimension("Weekdays", "Mon-Fri, Sun", read_weekdays),
    "hour": Dimension("Hours", "9am-5pm, 20", read_hours),
}


def check_count(values: list[Any]) -> None:
    if len(values) > MAX_VALUES:
        raise ValueError(f"may hold {MAX_VALUES:,} values at the most")


def parse_values(values: Any, parse: Callable[[str], str]) -> list[str]:
    return _read_values(values, _single(parse))


def _read_values(values: Any, read: Reader) -> list[str]:
    if not isinstance(values, list) or any(type(value) not in (str, int) for value in values):
        raise ValueError("must be a list of strings")
    check_count(values)
    parsed = []
    for value in values:
        text = str(value).strip()
        if not text:
            continue
        try:
            parsed += read(parse_name(text))
        except ValueError as problem:
            raise ValueError(f"{text[:40]!r} {problem}") from None
    return list(dict.fromkeys(parsed))


def parse_dimension(name: str, values: Any) -> list[str]:
    """A name that needs the rest of the campaign or the tenant's records is kept, for `Campaign.clean` to settle."""
    parsed = _read_values(values, DIMENSIONS[name].read)
    check_count(parsed)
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
