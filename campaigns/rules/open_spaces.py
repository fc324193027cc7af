"""Where a campaign's ads could run, as far as the tenant's own records tell. A request may refuse more."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Sequence
from datetime import date
from functools import cached_property

from msgspec import Struct

from campaigns.rules.catalog import AdUnitRule, AppRule, SpaceRule
from campaigns.rules.destinations import app_in_store_link, web_page_of
from campaigns.rules.shares import ShareRule, gross_floor, share_on
from campaigns.rules.targeting import Targeting, ascii_domain, ascii_name, domain_with_parents, with_parent


class AdOutline(Struct, frozen=True, array_like=True, dict=True):
    """What an ad space's rules ask of an ad."""

    id: int
    name: str
    format: str
    width: int | None
    height: int | None
    categories: list[str]
    domain: str
    advertised_app: str
    landing_url: str
    fallback_url: str

    def fits(self, unit: AdUnitRule) -> bool:
        media = self.format if self.format in ("video", "native") else "banner"
        if unit.formats and media not in unit.formats:
            return False
        return media != "banner" or not unit.sizes or f"{self.width}x{self.height}" in unit.sizes

    def is_blocked_by(self, space: SpaceRule) -> bool:
        return (
            not self._categories.isdisjoint(space.blocked_categories)
            or not self._domains.isdisjoint(map(ascii_name, space.blocked_domains))
            or self._app in space.blocked_apps
        )

    @cached_property
    def _categories(self) -> set[str]:
        return {each for category in self.categories for each in with_parent(category)}

    @cached_property
    def _domains(self) -> set[str]:
        addresses = (self.domain, web_page_of(self.landing_url, self.fallback_url))
        return {each for address in addresses for each in domain_with_parents(ascii_domain(address))}

    @cached_property
    def _app(self) -> str:
        return (self.advertised_app or app_in_store_link(self.landing_url)).casefold()


class Supply(Struct, frozen=True, kw_only=True, dict=True):
    day: date
    serves_unregistered_apps: bool
    apps: list[AppRule]
    ad_units: list[AdUnitRule]
    paused_publishers: set[int]
    shares: list[tuple[int, ShareRule]]  # each with its publisher
    ad_blocks: set[tuple[int, str]]  # a publisher, and an ad
    private_apps: set[int | None]  # which only deals may buy. None is every app
    apps_with_unknown_tags: set[int]
    bundles_without_tags: set[str]

    def floors(
        self, targeting: Targeting, ads: Sequence[AdOutline], among: Collection[int | None] = ()
    ) -> Iterator[int]:
        """The gross floor of each space that takes one of the ads. `among` are apps' ids; None is any unregistered."""
        if None in self.private_apps:
            return
        if (not among or None in among) and self._reaches_unregistered_apps(targeting):
            yield 0
        wanted = _Wanted(targeting)
        for app in self.apps:
            if (not among or app.id in among) and self._is_open(app) and wanted.has_app(app):
                yield from self._floors_in(app, wanted, ads)

    def _reaches_unregistered_apps(self, targeting: Targeting) -> bool:
        if not self.serves_unregistered_apps or "include" in targeting.get("publisher", {}):
            return False
        bundles = targeting.get("app", {}).get("include")
        return bundles is None or not self._registered_bundles.issuperset(bundles)

    def _is_open(self, app: AppRule) -> bool:
        return _is_running(app) and app.publisher_id not in self.paused_publishers and app.id not in self.private_apps

    def _floors_in(self, app: AppRule, wanted: "_Wanted", ads: Sequence[AdOutline]) -> Iterator[int]:
        allowed = [
            ad for ad in ads if not ad.is_blocked_by(app) and (app.publisher_id, str(ad.id)) not in self.ad_blocks
        ]
        if not allowed:
            return
        share = share_on(self.day, app.id, self._shares_by_publisher[app.publisher_id])
        units = self._units_by_app[app.id]
        for unit in units:
            is_wanted = _is_running(unit) and wanted.has("ad_unit", [unit.tag])
            if is_wanted and any(ad.fits(unit) and not ad.is_blocked_by(unit) for ad in allowed):
                yield gross_floor(max(app.floor, unit.floor), share)
        if self._asks_outside_its_units(app, wanted.included("ad_unit")):
            yield gross_floor(app.floor, share)

    def _asks_outside_its_units(self, app: AppRule, wanted_tags: set[str]) -> bool:
        """A request that names no ad unit is served by its app's rules alone."""
        units = self._units_by_app[app.id]
        if wanted_tags and wanted_tags <= {unit.tag for unit in units}:
            return False
        if wanted_tags - self._registered_tags:
            return True
        return not units or app.id in self.apps_with_unknown_tags or app.bundle in self.bundles_without_tags

    @cached_property
    def _registered_bundles(self) -> set[str]:
        return {bundle for app in self.apps if not app.is_only_claimed for bundle in (app.bundle, *app.other_bundles)}

    @cached_property
    def _registered_tags(self) -> set[str]:
        return {unit.tag for unit in self.ad_units}

    @cached_property
    def _units_by_app(self) -> defaultdict[int, list[AdUnitRule]]:
        units = defaultdict(list)
        for unit in self.ad_units:
            units[unit.app_id].append(unit)
        return units

    @cached_property
    def _shares_by_publisher(self) -> defaultdict[int | None, list[ShareRule]]:
        shares: defaultdict[int | None, list[ShareRule]] = defaultdict(list)
        for publisher_id, share in self.shares:
            shares[publisher_id].append(share)
        return shares


def _is_running(space: AppRule | AdUnitRule) -> bool:
    return not space.paused and space.review == "approved"


class _Wanted:
    """A campaign's targeting, as sets."""

    def __init__(self, targeting: Targeting) -> None:
        self._included = {name: set(sides.get("include", ())) for name, sides in targeting.items()}
        self._excluded = {name: set(sides.get("exclude", ())) for name, sides in targeting.items()}

    def included(self, name: str) -> set[str]:
        return self._included.get(name, set())

    def has_app(self, app: AppRule) -> bool:
        categories = (each for category in app.categories for each in with_parent(category))
        return (
            self.has("app", [app.bundle, *app.other_bundles])
            and self.has("publisher", [str(app.publisher_id)])
            and not self._excludes("category", categories)  # a request may bring an included one of its own
        )

    def has(self, name: str, values: Sequence[str]) -> bool:
        included = self._included.get(name)
        return not (included and included.isdisjoint(values)) and not self._excludes(name, values)

    def _excludes(self, name: str, values: Iterable[str]) -> bool:
        return name in self._excluded and not self._excluded[name].isdisjoint(values)
