"""Turns the names in targeting into codes, where that takes the rest of the campaign or the tenant's records."""

from collections.abc import Callable
from functools import partial

from campaigns.models.inventory import Inventory
from campaigns.reading import places
from campaigns.rules.targeting import Targeting

Settler = Callable[[str], str]  # made once for a list, since it depends on all of the targeting


class UnsettledName(ValueError):
    """A name that could mean several things."""

    def __init__(self, dimension: str, side: str, problem: str) -> None:
        super().__init__(f"{dimension}.{side}: {problem}.")
        self.dimension = dimension
        self.side = side
        self.problem = problem


def included(targeting: Targeting, dimension: str) -> list[str]:
    return targeting.get(dimension, {}).get("include", [])


def region_settler(targeting: Targeting, inventory: Inventory) -> Settler:
    """With no countries, the other regions say which is meant."""
    regions = (region for side in targeting["region"].values() for region in side)
    countries = included(targeting, "country") or map(places.country_of, regions)
    return partial(places.settle_region, countries=set(countries))


def app_settler(targeting: Targeting, inventory: Inventory) -> Settler:
    return inventory.bundle_of


def ad_unit_settler(targeting: Targeting, inventory: Inventory) -> Settler:
    return partial(inventory.tag_of, targeted=inventory.ids_of(included(targeting, "app")))


# Apps come before the ad units that they help to settle.
_SETTLERS: dict[str, Callable[[Targeting, Inventory], Settler]] = {
    "region": region_settler,
    "app": app_settler,
    "ad_unit": ad_unit_settler,
}


def settle_targeting(targeting: Targeting, stored: Targeting, inventory: Inventory | None = None) -> Targeting:
    """Turns the names in parsed targeting into codes. One that is stored already never stops an edit."""
    inventory = inventory or Inventory()
    settled = dict(targeting)
    for name, settler in _SETTLERS.items():
        for side, values in targeting.get(name, {}).items():
            settle = settler(settled, inventory)
            codes = []
            for value in values:
                try:
                    codes.append(settle(value))
                except ValueError as problem:
                    if value not in stored.get(name, {}).get(side, ()):
                        raise UnsettledName(name, side, f"{value[:40]!r} {problem}") from None
                    codes.append(value)
            settled[name] = settled[name] | {side: list(dict.fromkeys(codes))}
    return settled
