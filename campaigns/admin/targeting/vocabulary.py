"""The names of the values that are the same for every tenant."""

from collections.abc import Callable, Mapping
from functools import cache
from typing import Any

import pycountry

from campaigns.reading import categories
from campaigns.rules.targeting import CONNECTIONS, DEVICE_TYPES

Names = Mapping[str, str]  # by stored value

_DEVICE_NAMES = {
    "mobile": "Phones and tablets",
    "tv": "TVs",
    "connected-device": "Connected devices",
    "set-top-box": "Set-top boxes",
    "out-of-home": "Out-of-home screens",
}
_CONNECTION_NAMES = {"ethernet": "Ethernet", "wifi": "Wi-Fi", "cellular": "Any mobile network"}
# Devices may report others, so these are only suggestions.
_USUAL = {
    "os": "iOS, iPadOS, Android, Windows, macOS, Linux, ChromeOS, tvOS, Tizen, webOS, Roku",
    "make": "Apple, Samsung, Google, Xiaomi, Huawei, Oppo, Vivo, Motorola, OnePlus, Amazon, LG, Sony",
    "browser": "Chrome, Safari, Firefox, Edge, Opera, Samsung Internet, WebView",
    "model": "iPhone, iPad",
    "size": "320x50, 320x100, 300x250, 728x90, 320x480, 480x320, 300x600, 160x600, 970x250, 768x1024, 1024x768",
}


def _countries() -> Names:
    names = {country.alpha_3: getattr(country, "common_name", country.name) for country in pycountry.countries}
    return _by_name(names | {"XKX": "Kosovo"})


def _regions() -> Names:
    countries = {country.alpha_2: names_in("country")[country.alpha_3] for country in pycountry.countries}
    regions: list[Any] = list(pycountry.subdivisions)
    names = {
        region.code.lower(): f"{region.name.partition(' [')[0]} ({countries[region.country_code]})"
        for region in regions
    }
    return _by_name(names)


def _languages() -> Names:
    spoken = (language for language in pycountry.languages if hasattr(language, "alpha_2"))
    return _by_name({language.alpha_2: language.name.partition(" (")[0] for language in spoken})


def _categories() -> Names:
    names = categories.NAMES
    return {code: f"{names[code.partition('-')[0]]}: {name}" if "-" in code else name for code, name in names.items()}


def _device_types() -> Names:
    return {name: _DEVICE_NAMES.get(name, f"{name.capitalize()}s") for name in DEVICE_TYPES}


def _connections() -> Names:
    return {name: _CONNECTION_NAMES.get(name, name.upper()) for name in CONNECTIONS}


def _by_name(names: Names) -> Names:
    return dict(sorted(names.items(), key=lambda pair: pair[1]))


_READERS: dict[str, Callable[[], Names]] = {
    "country": _countries,
    "region": _regions,
    "language": _languages,
    "category": _categories,
    "device_type": _device_types,
    "connection": _connections,
}


@cache
def names_in(dimension: str) -> Names:
    if dimension in _USUAL:
        return {name.casefold(): name for name in _USUAL[dimension].split(", ")}
    return _READERS[dimension]() if dimension in _READERS else {}
