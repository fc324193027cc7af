"""The tenant's apps and ad units, by the names that people know them by. Use the tenant's scope."""

from collections import defaultdict
from collections.abc import Collection
from functools import cached_property
from typing import NamedTuple

from campaigns.models.audit import acting_role
from campaigns.models.roles import PARTY_ROLES
from campaigns.models.supply import EVER_APPROVED, AdUnit, App, UnknownAdUnit
from campaigns.models.tenants import Tenant
from campaigns.reading.words import tidy
from campaigns.tenancy import scoped_tenant_id


class _Unit(NamedTuple):
    app_id: int
    tag: str


class Inventory:
    """The apps and ad units that the person who is acting may name. Each table is read once, if it is needed.

    To an advertiser, an app that is not approved, or whose publisher is confidential, reads as one that does not exist.
    """

    def __init__(self) -> None:
        self._apps = App.objects.order_by("bundle")
        if acting_role() in PARTY_ROLES:
            self._apps = self._apps.filter(EVER_APPROVED).exclude(publisher__is_confidential=True)

    @cached_property
    def is_open(self) -> bool:
        """Whether apps that are not listed are served too."""
        return Tenant.objects.filter(pk=scoped_tenant_id() or 0, serve_unregistered_apps=True).exists()

    @cached_property
    def app_ids(self) -> dict[str, int]:
        apps = self._apps.values_list("pk", "bundle", "other_bundles")
        return {bundle: pk for pk, own, others in apps for bundle in (own, *others)}

    @cached_property
    def bundles_by_name(self) -> dict[str, list[str]]:
        bundles = defaultdict(list)
        for name, bundle in self._apps.values_list("name", "bundle"):
            bundles[_name_key(name)].append(bundle)
        return dict(bundles)

    @cached_property
    def units_by_name(self) -> dict[str, list[_Unit]]:
        units = defaultdict(list)
        for name, app_id, tag in AdUnit.objects.filter(app__in=self._apps).values_list("name", "app", "tag"):
            units[_name_key(name)].append(_Unit(app_id, tag))
        return dict(units)

    @cached_property
    def apps_by_tag(self) -> dict[str, set[int]]:
        """With the tags that apps send and that have no ad unit yet."""
        apps = defaultdict(set)
        sent = UnknownAdUnit.objects.filter(app__in=self._apps).values_list("app", "tag")
        for app_id, tag in [*sent, *(unit for units in self.units_by_name.values() for unit in units)]:
            apps[tag].add(app_id)
        return dict(apps)

    def bundle_of(self, text: str) -> str:
        if text in self.app_ids:
            return text
        bundles = self.bundles_by_name.get(_name_key(text), [text])
        if len(bundles) > 1:
            raise ValueError(f"is the name of several apps; write {' or '.join(bundles[:6])}")
        return bundles[0]

    def ids_of(self, bundles: Collection[str]) -> set[int]:
        return {self.app_ids[bundle] for bundle in bundles if bundle in self.app_ids}

    def tag_of(self, text: str, targeted: set[int]) -> str:
        if text in self.apps_by_tag or _name_key(text) not in self.units_by_name:
            return text
        named = self.units_by_name[_name_key(text)]
        units = [unit for unit in named if unit.app_id in targeted] or named
        tag, *other_tags = sorted({unit.tag for unit in units})
        if other_tags:
            tags = " or ".join([tag, *other_tags[:5]])
            raise ValueError(f"is the name of several ad units; write {tags}, or target its app too")
        reached = self.apps_by_tag[tag] & targeted if targeted else self.apps_by_tag[tag]
        if reached - {unit.app_id for unit in units}:
            raise ValueError(f"has the tag {tag}, which other apps use too; target its app too, or write {tag} for all")
        return tag


def _name_key(name: str) -> str:
    return tidy(name).casefold()
