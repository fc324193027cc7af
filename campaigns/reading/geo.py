"""A media plan's Geo, which may list countries, regions or both."""

from collections.abc import Collection
from functools import lru_cache

from campaigns.reading import places
from campaigns.reading.words import read_joined

MOST_NAMES = 300


def read_geo(names: list[str], known_countries: Collection[str] = ()) -> tuple[list[str], list[str]]:
    """Its countries and its regions. Countries beside regions say where those are, as in `California, US`."""
    names = list(dict.fromkeys(names))
    if len(names) > MOST_NAMES:
        raise ValueError(f"may list {MOST_NAMES} places at the most")
    of_regions = [name for name in names if not _countries(name) or _is_a_state(name, names, known_countries)]
    countries = list(dict.fromkeys(code for name in names if name not in of_regions for code in _countries(name)))
    spelled = [places.spell_region(name) for name in of_regions]
    context = {*countries, *known_countries} or set(map(places.country_of, spelled))
    regions = [_region(name, context) for name in spelled]
    homes = [set(map(places.country_of, places.regions_named(region))) for region in regions]
    has_stray_region = countries and any(home.isdisjoint(countries) for home in homes)
    has_whole_country = regions and set(countries).difference(*homes)
    if has_stray_region or has_whole_country:
        raise ValueError("mixes whole countries with another country's regions; give each a row of its own")
    return countries, regions


def could_be_other_places(names: list[str]) -> bool:
    """Whether countries' codes are all those of the USA's states too, as in `MA, PA`, or are North America's."""
    return "NA" in names or all(len(name) == 2 and places.region_code("USA", name) for name in names)


@lru_cache(maxsize=1000)
def _countries(name: str) -> list[str]:
    try:
        return read_joined(name, places.read_country)
    except ValueError:
        return []


def _is_a_state(name: str, names: list[str], known_countries: Collection[str]) -> bool:
    """Georgia, and codes such as CA and DE, are both countries and states of the USA."""
    state = places.region_code("USA", name)
    if not state:
        return False
    others = [other for other in names if other != name]
    only_states = [other for other in others if places.region_code("USA", other) and not _countries(other)]
    is_code = len(name) == 2
    if "USA" in known_countries or any((len(other) == 2) == is_code for other in only_states):
        return True
    other_countries = [code for other in others for code in _countries(other)]
    if is_code:
        is_in_doubt = bool(only_states) or (state == "CA" and not others)
    else:
        is_in_doubt = not other_countries or "USA" in other_countries
    if is_in_doubt:
        raise ValueError(f"{name!r} could mean the country {_countries(name)[0]} or the state US-{state}; write either")
    return False


def _region(name: str, countries: Collection[str]) -> str:
    try:
        if not places.regions_named(name):
            raise ValueError("is no country or region; a city needs a column of its own")
        return places.settle_region(name, countries)
    except ValueError as problem:
        raise ValueError(f"{name[:40]!r} {problem}") from None
