"""Where a campaign's ads could run, as far as the tenant's own records tell. A request may refuse more."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Sequence
from datetime import date
from functools import cache, cached_property
from typing import NamedTuple

from msgspec import Struct

from campaigns.rules.catalog import AdUnitRule, AppRule
from campaigns.rules.destinations import app_in_store_link, web_page_of
from campaigns.rules.shares import ShareRule, gross_floor, share_on
from campaigns.rules.targeting import Targeting, ascii_domain, ascii_name, domain_with_parents, with_parent


class _Demands(Struct, frozen=True, kw_only=True, cache_hash=True):
    """What an ad space asks of an ad. Many spaces ask the same, so an ad is tried against each only once."""

    formats: frozenset[str]
    sizes: frozenset[str]
    blocked_categories: frozenset[str]
    blocked_domains: frozenset[str]
    blocked_apps: frozenset[str]
    blocked_ads: frozenset[str]


class _Space(NamedTuple):
    tag: str | None  # None for the requests that name no ad unit, which are served by their app's rules alone
    floor: int  # gross
    demands: _Demands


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

    @property
    def shape(self) -> str:
        """Ads of one shape fit the same requests."""
        return self.format if self.format in ("video", "native") else f"{self.width}x{self.height}"

    def meets(self, demands: _Demands) -> bool:
        media = self.format if self.format in ("video", "native") else "banner"
        is_right_size = media != "banner" or not demands.sizes or f"{self.width}x{self.height}" in demands.sizes
        return (
            is_right_size
            and (not demands.formats or media in demands.formats)
            and self._categories.isdisjoint(demands.blocked_categories)
            and self._domains.isdisjoint(demands.blocked_domains)
            and self._app not in demands.blocked_apps
            and str(self.id) not in demands.blocked_ads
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
        takes_an_ad = cache(lambda demands: any(ad.meets(demands) for ad in ads))
        for app in self.apps:
            if (among and app.id not in among) or not self._is_open(app) or not wanted.has_app(app):
                continue
            for space in self._spaces_in(app):
                if takes_an_ad(space.demands) and self._is_asked_for(space, app, wanted):
                    yield space.floor

    def _reaches_unregistered_apps(self, targeting: Targeting) -> bool:
        if not self.serves_unregistered_apps or "include" in targeting.get("publisher", {}):
            return False
        bundles = targeting.get("app", {}).get("include")
        return bundles is None or not self._registered_bundles.issuperset(bundles)

    def _is_open(self, app: AppRule) -> bool:
        return _is_running(app) and app.publisher_id not in self.paused_publishers and app.id not in self.private_apps

    def _spaces_in(self, app: AppRule) -> list[_Space]:
        if app.id not in self._known_spaces:
            units = filter(_is_running, self._units_by_app[app.id])
            self._known_spaces[app.id] = [self._space(app, unit) for unit in [*units, None]]
        return self._known_spaces[app.id]

    def _space(self, app: AppRule, unit: AdUnitRule | None) -> _Space:
        rules = [app, unit] if unit else [app]
        demands = _Demands(
            formats=frozenset(unit.formats if unit else ()),
            sizes=frozenset(unit.sizes if unit else ()),
            blocked_categories=frozenset(each for rule in rules for each in rule.blocked_categories),
            blocked_domains=frozenset(ascii_name(each) for rule in rules for each in rule.blocked_domains),
            blocked_apps=frozenset(each for rule in rules for each in rule.blocked_apps),
            blocked_ads=self._blocks_by_publisher.get(app.publisher_id, frozenset()),
        )
        share = share_on(self.day, app.id, self._shares_by_publisher[app.publisher_id])
        floor = gross_floor(max(rule.floor for rule in rules), share)
        return _Space(unit.tag if unit else None, floor, demands)

    def _is_asked_for(self, space: _Space, app: AppRule, wanted: "_Wanted") -> bool:
        if space.tag is None:
            return self._asks_outside_its_units(app, wanted.included("ad_unit"))
        return wanted.has("ad_unit", [space.tag])

    def _asks_outside_its_units(self, app: AppRule, wanted_tags: set[str]) -> bool:
        units = self._units_by_app[app.id]
        if wanted_tags and wanted_tags <= {unit.tag for unit in units}:
            return False
        if wanted_tags - self._registered_tags:
            return True
        return not units or app.id in self.apps_with_unknown_tags or app.bundle in self.bundles_without_tags

    @cached_property
    def _known_spaces(self) -> dict[int, list[_Space]]:
        return {}

    @cached_property
    def _blocks_by_publisher(self) -> dict[int | None, frozenset[str]]:
        blocks = defaultdict(list)
        for publisher_id, ad in self.ad_blocks:
            blocks[publisher_id].append(ad)
        return {publisher_id: frozenset(ads) for publisher_id, ads in blocks.items()}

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
        self._is_choosy_of_apps = not targeting.keys().isdisjoint(("app", "publisher", "category"))

    def included(self, name: str) -> set[str]:
        return self._included.get(name, set())

    def has_app(self, app: AppRule) -> bool:
        if not self._is_choosy_of_apps:
            return True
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
