"""Warns of targeting values that can never match. Use the tenant's scope."""

import json
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property

from django.db.models import QuerySet, TextField
from django.db.models.functions import Cast

from campaigns.models.inventory import Inventory
from campaigns.models.targeting_names import Settler, ad_unit_settler, included, region_settler
from campaigns.reading import places
from campaigns.reading.bundles import looks_like_a_bundle, spell_app
from campaigns.reading.categories import is_in_taxonomy
from campaigns.reading.devices import SYSTEMS, spell_system
from campaigns.reading.week import WEEKDAYS
from campaigns.rules.targeting import DIMENSIONS, Targeting

MOST_WARNINGS = 20
_ALL_VALUES = {"weekday": len(WEEKDAYS), "hour": 24}


def targeting_warnings(targeting: Targeting, inventory: Inventory | None = None) -> list[str]:
    """A sentence for each value that can never match. For many campaigns, pass them all one inventory."""
    inventory = inventory or Inventory()
    warnings = [
        f"{DIMENSIONS[name].label}: {problem}."
        for name in targeting
        for problem in _problems(name, targeting, inventory)
    ]
    if len(warnings) > MOST_WARNINGS:
        return [*warnings[:MOST_WARNINGS], f"And {len(warnings) - MOST_WARNINGS:,} more."]
    return warnings


def flagged_campaigns(campaigns: QuerySet) -> dict[int, list[str]]:
    """The warnings of those that have any, by id. It makes a few queries, however many there are."""
    inventory = Inventory()
    rows = list(campaigns.exclude(targeting={}).order_by().values_list("pk", Cast("targeting", TextField())))
    warnings = {text: targeting_warnings(json.loads(text), inventory) for text in {text for _, text in rows}}
    return {pk: warnings[text] for pk, text in rows if warnings[text]}


def _problems(name: str, targeting: Targeting, inventory: Inventory) -> Iterator[str]:
    excluded = set(targeting[name].get("exclude", ()))
    if len(excluded) == _ALL_VALUES.get(name):
        yield "all are excluded, so nothing can match"
    for value in included(targeting, name):
        if value in excluded:
            yield f"“{value}” is both included and excluded, so it never matches"
    if name not in _DOUBTS:
        return
    context = _Context(targeting, inventory)
    for side, values in targeting[name].items():
        effect = "excludes nothing" if side == "exclude" else "never matches"
        for value in values:
            if doubt := _DOUBTS[name](value, context):
                cause, advice = doubt
                yield f"“{value}” {cause}, so it {effect}. {advice}"


_Doubt = tuple[str, str] | None  # the cause, and what to do


@dataclass
class _Context:
    targeting: Targeting
    inventory: Inventory

    @cached_property
    def settle_region(self) -> Settler:
        return region_settler(self.targeting, self.inventory)

    @cached_property
    def settle_ad_unit(self) -> Settler:
        return ad_unit_settler(self.targeting, self.inventory)


def _correction(value: str, spelled: str, settle: Settler) -> _Doubt:
    """For a name that was stored before names were read."""
    try:
        code = settle(spelled)
    except ValueError as problem:
        return "is a name, where requests send a code", f"It {problem}"
    return ("is a name, where requests send a code", f"Save the campaign to store {code}") if code != value else None


def _doubt_region(value: str, context: _Context) -> _Doubt:
    if not places.is_region_code(value):
        correction = _correction(value, places.spell_region(value), context.settle_region)
        return correction or ("is no region's code or name", "Write a code such as US-CA")
    countries = included(context.targeting, "country")
    if countries and not any(places.country_of(region) in countries for region in places.regions_named(value)):
        return "is in none of the campaign's countries", "Add its country, or remove it"
    return None


def _doubt_app(value: str, context: _Context) -> _Doubt:
    if value in context.inventory.app_ids:
        return None
    if correction := _correction(value, spell_app(value), context.inventory.bundle_of):
        return correction
    if context.inventory.is_open and looks_like_a_bundle(value):
        return None
    return "is no listed app's bundle or name", "Write a bundle such as com.example.game"


def _doubt_ad_unit(value: str, context: _Context) -> _Doubt:
    if value in context.inventory.apps_by_tag:
        return None
    if correction := _correction(value, value, context.settle_ad_unit):
        return correction
    if context.inventory.is_open and " " not in value:
        return None
    return "is no listed ad unit's tag or name", "Write the tag that the app sends"


def _doubt_system(value: str, context: _Context) -> _Doubt:
    if spell_system(value) in SYSTEMS:
        return None
    return "is no system that devices are known to report", "Write one such as iOS, and a version under System versions"


def _doubt_category(value: str, context: _Context) -> _Doubt:
    return None if is_in_taxonomy(value) else ("is not in IAB's list", "Write one such as IAB17 or Sports")


_DOUBTS: dict[str, Callable[[str, _Context], _Doubt]] = {
    "region": _doubt_region,
    "app": _doubt_app,
    "ad_unit": _doubt_ad_unit,
    "os": _doubt_system,
    "category": _doubt_category,
}
