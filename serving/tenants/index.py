"""Finds ads by intersecting precomputed sets. An edit gives a new index, which shares all that it did not touch."""

from collections.abc import Callable, Collection, Hashable, Iterator, Mapping, Sequence
from copy import copy
from datetime import date
from itertools import chain
from typing import Any, NamedTuple, TypeVar

import numpy as np

from campaigns.rules.catalog import AdRule, CampaignRule
from campaigns.rules.os_versions import WantedVersions
from campaigns.rules.pages import CampaignWithAds
from campaigns.rules.targeting import DIMENSIONS
from serving.ledger.arguments import DailyCaps, FrequencyCap
from serving.tenants.ad_sets import Ads, Groups, Positions
from serving.tenants.caps import daily_caps_of, frequency_caps_of
from serving.tenants.columns import put, with_rows
from serving.tenants.drawers import By, Drawer, file_ads

T = TypeVar("T")
CampaignEdits = Mapping[int, CampaignWithAds | None]  # by id. None is one that is gone

_NO_GROUPS = Groups()
_TERMS = np.dtype([("budget_id", np.int64), ("first_day", np.int64), ("last_day", np.int64), ("is_promised", bool)])


class _Requirement(NamedTuple):
    """Each campaign's first list of alternatives in a dimension, or each one's second, and so on."""

    limited: Ads  # those that have such a list
    including: Groups


class _Dimension(NamedTuple):
    """One targeting dimension that some campaign uses."""

    name: str
    requirements: list[_Requirement]
    excluding: Groups


class AdIndex:
    """An ad is known by its position in `ads`. A new index is empty."""

    def __init__(self) -> None:
        self.ads: list[AdRule] = []
        self.campaigns: list[CampaignRule] = []  # each ad's
        self.terms = np.empty(0, _TERMS)  # each ad's
        self.edited_positions: list[int] = []  # since the index that it was made from
        self.listed: dict[int, CampaignWithAds] = {}  # every campaign, with ads or without
        self.promises: dict[int, CampaignRule] = {}
        self.daily_caps: dict[int, DailyCaps] = {}
        self.frequency_caps: dict[int, list[FrequencyCap]] = {}
        self.limited: set[int] = set()  # the campaigns with a promise or a cap
        self._drawers: dict[Drawer, Groups] = {}
        self._open_drawers()

    def edited(self, edits: CampaignEdits) -> "AdIndex":
        index = copy(self)
        index.listed = _patched(self.listed, edits, lambda each: each)
        index.promises = _patched(self.promises, edits, _as_promise)
        index.daily_caps = _patched(self.daily_caps, edits, lambda each: daily_caps_of(each.campaign))
        index.frequency_caps = _patched(self.frequency_caps, edits, lambda each: frequency_caps_of(each.campaign))
        index.limited = {*index.promises, *index.daily_caps, *index.frequency_caps}
        touched = index._replace_ads(edits)
        index.edited_positions = [position for position in touched if position < len(index.ads)]
        terms = {position: _terms_of(index.campaigns[position]) for position in index.edited_positions}
        index.terms = with_rows(self.terms, len(index.ads), terms)
        leaving = self._filed(touched)
        joining = index._filed(touched)
        index._drawers = self._drawers | {
            drawer: self.groups(*drawer).edited(leaving.get(drawer, {}), joining.get(drawer, {}))
            for drawer in leaving.keys() | joining.keys()
        }
        index._open_drawers()
        return index

    def _replace_ads(self, edits: CampaignEdits) -> list[int]:
        """Gives the positions that it touched. New ads take the old ones' places, and the last fill any that stay."""
        free = sorted(chain.from_iterable(map(self.ads_of, edits)), reverse=True)
        arriving = [(ad, each.campaign) for each in edits.values() if each for ad in each.ads]
        touched = set(free)
        self.ads = self.ads.copy()
        self.campaigns = self.campaigns.copy()
        for ad, campaign in sorted(arriving, key=lambda pair: pair[0].id):
            position = free.pop() if free else len(self.ads)
            put(self.ads, position, ad)
            put(self.campaigns, position, campaign)
            touched.add(position)
        for position in free:
            self.ads[position] = self.ads[-1]
            self.campaigns[position] = self.campaigns[-1]
            self.ads.pop()
            self.campaigns.pop()
            touched.add(len(self.ads))
        return sorted(touched)

    def _filed(self, positions: list[int]) -> dict[Drawer, Positions]:
        return file_ads((each, self.ads[each], self.campaigns[each]) for each in positions if each < len(self.ads))

    def _open_drawers(self) -> None:
        """Takes out what every auction asks for."""
        priorities = self.groups(By.PRIORITY)
        self.everything: Ads = (1 << len(self.ads)) - 1
        self.house = priorities.union(["house"])
        self.promised = priorities.union(["promised"])
        self.shares = priorities.union(["share"])
        self.ads_of: Callable[[int], tuple[int, ...]] = self.groups(By.CAMPAIGN).positions
        in_use = set(self.groups(By.DIMENSION))
        self.targeted = tuple(name for name in DIMENSIONS if name in in_use)
        self._dimensions = list(map(self._dimension, self.targeted))
        versions = chain(self.groups(By.INCLUDED, "os_version", 0), self.groups(By.EXCLUDED, "os_version"))
        self._versions = WantedVersions(versions)

    def _dimension(self, name: str) -> _Dimension:
        lists = self.groups(By.LIST, name)
        requirements = [_Requirement(lists.union([number]), self.groups(By.INCLUDED, name, number)) for number in lists]
        return _Dimension(name, requirements, self.groups(By.EXCLUDED, name))

    def groups(self, by: By, *subject: str | int) -> Groups:
        return self._drawers.get((by, *subject), _NO_GROUPS)

    def last_impression(self, campaign_id: int | None) -> int | None:
        """The count over a campaign's life at which its goal is reached."""
        campaign = self.promises.get(campaign_id or 0)
        if not (campaign and campaign.impression_goal):
            return None
        return campaign.impression_goal + self.listed[campaign.id].shown_before_start

    def siblings(self, position: int) -> tuple[int, ...]:
        """All of its campaign's ads, itself too."""
        return self.ads_of(self.ads[position].campaign_id)

    def equal_to(self, facet: str, value: Hashable) -> Ads:
        return self.groups(By.VALUE, facet).union([value])

    def having_any(self, facet: str, values: Collection[Hashable]) -> Ads:
        groups = self.groups(By.MEMBER, facet)
        is_long_set = isinstance(values, frozenset) and len(values) > len(groups)
        return groups.union(filter(values.__contains__, groups) if is_long_set else values)

    def named(self, keys: frozenset[str]) -> Ads:
        """Those of a publisher's blocks."""
        return self.groups(By.VALUE, "key").union(keys)

    def failing(self, facet: str, accepts: Callable[[Any], bool]) -> Ads:
        """The test runs once for each distinct value, however many ads there are."""
        groups = self.groups(By.VALUE, facet)
        return groups.union(value for value in groups if not accepts(value))

    def mistargeted(self, traits: Mapping[str, Sequence[str]]) -> Iterator[tuple[str, Ads]]:
        """For each dimension, the ads that it keeps from a request with these traits."""
        for name, required, excluding in self._dimensions:
            values = traits.get(name, ())
            if name == "os_version":
                values = tuple(self._versions.met_by(values))
            refused = excluding.union(values)
            for limited, including in required:
                refused |= limited ^ including.union(values)
            yield name, refused


def _patched(
    by_campaign: dict[int, T], edits: CampaignEdits, value_of: Callable[[CampaignWithAds], T | None]
) -> dict[int, T]:
    """A campaign with no value is left out."""
    patched = by_campaign.copy()
    for campaign_id, edited in edits.items():
        if edited and (value := value_of(edited)):
            patched[campaign_id] = value
        else:
            patched.pop(campaign_id, None)
    return patched


def _as_promise(listed: CampaignWithAds) -> CampaignRule | None:
    return listed.campaign if listed.campaign.is_promised else None


def _terms_of(campaign: CampaignRule) -> tuple[int, int, int, bool]:
    first_day = campaign.start_date or date.min
    last_day = campaign.end_date or date.max
    return campaign.budget_id, first_day.toordinal(), last_day.toordinal(), campaign.is_promised
