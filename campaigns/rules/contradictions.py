"""Finds targeting that no request could ever match."""

from campaigns.rules.targeting import (
    CONNECTIONS,
    WEEKDAYS,
    Targeting,
    country_codes,
    requirements,
    with_parent,
)

_EVERY_VALUE = {"weekday": list(WEEKDAYS), "hour": [str(hour) for hour in range(24)]}  # each request has one of them
_MOBILE_NETWORKS = [name for name in CONNECTIONS if name[0].isdecimal()]


def contradicted_dimension(targeting: Targeting) -> str | None:
    """The first in which all that is included is excluded too."""
    for name, sides in targeting.items():
        excluded = set(sides.get("exclude", ()))
        required = requirements(name, sides) or ([_EVERY_VALUE[name]] if name in _EVERY_VALUE else [])
        for alternatives in required:
            if all(excluded.intersection(_with_wider_values(name, value)) for value in alternatives):
                return name
    regions = targeting.get("region", {}).get("include")
    if regions and not any(_is_in_its_countries(region, targeting) for region in regions):
        return "region"
    return None


def _with_wider_values(name: str, value: str) -> tuple[str, ...]:
    """A request that has this value has the others too."""
    if name == "category":
        return with_parent(value)
    if name == "region":
        return value, value.rpartition("-")[2]
    if name == "device_type" and value in ("phone", "tablet"):
        return value, "mobile"
    if name == "connection" and value in _MOBILE_NETWORKS:
        return value, "cellular"
    return (value,)


def _is_in_its_countries(region: str, targeting: Targeting) -> bool:
    country = country_codes().get(region.rpartition("-")[0].upper())
    if country is None:
        return True
    sides = targeting.get("country", {})
    return country in sides.get("include", [country]) and country not in sides.get("exclude", ())
