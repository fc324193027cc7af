"""Countries and regions, by their ISO 3166 codes or their names."""

import gettext
import re
from collections import defaultdict
from collections.abc import Collection
from functools import cache, lru_cache
from typing import Any

import pycountry

from campaigns.reading.words import by_spelling, plain

_OTHER_NAMES = {
    "ARE": "UAE, Emirates",
    "BIH": "Bosnia",
    "BRN": "Brunei",
    "CIV": "Ivory Coast",
    "COD": "DRC, DR Congo, Democratic Republic of the Congo, Congo-Kinshasa",
    "COG": "Congo-Brazzaville",
    "CPV": "Cape Verde",
    "FSM": "Micronesia",
    "GBR": "U.K., Great Britain, Britain",
    "KOR": "Republic of Korea",
    "MAC": "Macau",
    "MKD": "Macedonia",
    "MMR": "Burma",
    "NLD": "Holland",
    "PSE": "Palestine",
    "RUS": "Russia",
    "SAU": "KSA",
    "SWZ": "Swaziland",
    "TLS": "East Timor",
    "TUR": "Turkey",
    "USA": "U.S., U.S.A.",
    "VAT": "Vatican, Vatican City",
    "XKX": "Kosovo",
}
_SHARED_NAMES = {"congo": "COD or COG", "korea": "KOR or PRK", "virgin islands": "VGB or VIR"}
_OTHER_REGION_NAMES = {"US-DC": "Washington DC", "US-NY": "New York State", "US-WA": "Washington State"}
_TRANSLATIONS = ("de", "es", "fr", "it", "nl", "pt")
_QUALIFIED = re.compile(r"([a-z]{2,3}) ?[-_:/] ?(.+)")


@cache
def country_codes() -> dict[str, str]:
    """ISO 3166 alpha-3 codes, by themselves and by alpha-2."""
    codes = {code: country.alpha_3 for country in pycountry.countries for code in (country.alpha_2, country.alpha_3)}
    return codes | {"UK": "GBR", "XK": "XKX", "XKX": "XKX"}


@cache
def two_letter_codes() -> dict[str, str]:
    return {country.alpha_3: country.alpha_2 for country in pycountry.countries}


def _key(name: str) -> str:
    """Without the other name that ISO gives in brackets."""
    return re.sub(r"\bsaint\b", "st", plain(name.partition(" [")[0])).removeprefix("the ")


@cache
def _countries_by_name() -> dict[str, str]:
    countries: list[Any] = list(pycountry.countries)
    names: dict[str, str] = {}
    for language in _TRANSLATIONS:
        translation = gettext.translation("iso3166-1", pycountry.LOCALES_DIR, languages=[language], fallback=True)
        names |= {_key(translation.gettext(country.name)): country.alpha_3 for country in countries}
    for kind in ("official_name", "common_name", "name"):
        names |= {_key(getattr(country, kind, country.name)): country.alpha_3 for country in countries}
    return names | by_spelling(_OTHER_NAMES)


def find_country(text: str) -> str | None:
    return country_codes().get(text.upper()) or _countries_by_name().get(_key(text))


def read_country(text: str) -> str:
    if code := country_codes().get(text.upper()):
        return code
    if shared := _SHARED_NAMES.get(_key(text)):
        raise ValueError(f"could mean {shared}; write its code")
    if code := find_country(text):
        return code
    if regions := regions_named(text):
        raise ValueError(f"is a region ({either(regions)}), and not a country")
    raise ValueError("is not a country code such as US or USA, or a country's name")


@cache
def region_codes() -> dict[tuple[str, str], str]:
    """By country, and then by name, `CA` or `US-CA`."""
    english = gettext.translation("iso3166-2", pycountry.LOCALES_DIR, languages=["en"], fallback=True)
    regions: list[Any] = list(pycountry.subdivisions)
    # A region comes after its parts, so that it keeps a name that they share.
    regions.sort(key=lambda region: region.parent_code is None)
    codes = {}
    for region in regions:
        country = country_codes()[region.country_code]
        code = region.code.partition("-")[2]
        for name in {region.name, english.gettext(region.name), _OTHER_REGION_NAMES.get(region.code, region.name)}:
            codes[country, _key(name)] = code
        codes[country, code.lower()] = code
        codes[country, region.code.lower().replace("-", " ")] = code
    return codes


@lru_cache(maxsize=5000)
def region_code(country: str, region: str) -> str:
    """From a name, `CA` or `US-CA`. Blank if that country has no such region."""
    return region_codes().get((country, _key(region)), "")


@cache
def _regions_by_name() -> dict[str, list[str]]:
    regions = defaultdict(list)
    for (country, name), code in region_codes().items():
        regions[name].append(f"{two_letter_codes()[country]}-{code}".lower())
    return dict(regions)


@lru_cache(maxsize=5000)
def regions_named(text: str) -> tuple[str, ...]:
    """All that a name or a code can stand for, each as us-ca."""
    return tuple(sorted(_regions_by_name().get(_key(text), ())))


def country_of(region: str) -> str:
    """Blank unless it is written as us-ca."""
    prefix, dash, _ = region.partition("-")
    return country_codes().get(prefix.upper(), "") if dash and len(prefix) == 2 else ""


@lru_cache(maxsize=5000)
def is_region_code(text: str) -> bool:
    """Whether it is a code as requests send it: ca or us-ca."""
    return any(text in (region, region.partition("-")[2]) for region in regions_named(text))


def either(codes: Collection[str]) -> str:
    return " or ".join(code.upper() for code in list(codes)[:6])


@lru_cache(maxsize=5000)
def spell_region(text: str) -> str:
    """The code, if the text alone says which. Otherwise it is kept, for `settle_region` and for warnings."""
    text = text.casefold()
    if is_region_code(text):
        return text
    qualified = _QUALIFIED.fullmatch(text)
    country = country_codes().get(qualified[1].upper(), "") if qualified else ""
    if qualified and (code := region_code(country, qualified[2])):
        return f"{two_letter_codes()[country]}-{code}".lower()
    regions = regions_named(text)
    return regions[0] if len(regions) == 1 and not find_country(text) else text


def settle_region(text: str, countries: Collection[str]) -> str:
    """The code of a name that several places have, by the countries that are meant."""
    regions = () if is_region_code(text) else regions_named(text)
    if not regions:
        return text
    meant = [region for region in regions if country_of(region) in countries]
    if len(meant) == 1:
        return meant[0]
    as_country = f", or the country {country}" if not meant and (country := find_country(text)) else ""
    raise ValueError(f"could mean {either(meant or regions)}{as_country}; write its code, or target its country too")
