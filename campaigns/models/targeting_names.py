"""Turns the names in targeting into codes, where that takes the rest of the campaign or the tenant's records."""

from collections.abc import Callable

from campaigns.models.inventory import Inventory
from campaigns.reading import places
from campaigns.rules.targeting import Targeting


class UnsettledName(ValueError):
    """A name that could mean several things."""

    def __init__(self, dimension: str, side: str, problem: str) -> None:
        super().__init__(f"{dimension}.{side}: {problem}.")
        self.dimension = dimension
        self.side = side
        self.problem = problem


def included(targeting: Targeting, dimension: str) -> list[str]:
    return targeting.get(dimension, {}).get("include", [])


def settle_region(value: str, targeting: Targeting, inventory: Inventory) -> str:
    """With no countries, the other regions say which is meant."""
    regions = (region for side in targeting["region"].values() for region in side)
    return places.settle_region(value, included(targeting, "country") or set(map(places.country_of, regions)))


def settle_app(value: str, targeting: Targeting, inventory: Inventory) -> str:
    return inventory.bundle_of(value)


def settle_ad_unit(value: str, targeting: Targeting, inventory: Inventory) -> str:
    return inventory.tag_of(value, included(targeting, "app"))


# Apps come before the ad units that they help to settle.
_SETTLERS: dict[str, Callable[[str, Targeting, Inventory], str]] = {
    "region": settle_region,
    "app": settle_app,
    "ad_unit": settle_ad_unit,
}


def settle_targeting(targeting: Targeting, stored: Targeting, inventory: Inventory | None = None) -> Targeting:
    """Turns the names in parsed targeting into codes. One that is stored already never stops an edit."""
    inventory = inventory or Inventory()
    settled = dict(targeting)
    for name, settle in _SETTLERS.items():
        for side, values in targeting.get(name, {}).items():
            codes = []
            for value in values:
                try:
                    codes.append(settle(value, settled, inventory))
                except ValueError as problem:
                    if value not in stored.get(name, {}).get(side, ()):
                        raise UnsettledName(name, side, f"{value[:40]!r} {problem}") from None
                    codes.append(value)
            settled[name] = settled[name] | {side: list(dict.fromkeys(codes))}
    return settled
