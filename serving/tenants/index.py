"""Finds ads by intersecting precomputed sets. A set of ads is an integer with one bit for each."""

from collections import defaultdict
from collections.abc import Callable, Collection, Hashable, Iterable, Iterator, Mapping, Sequence
from itertools import chain, zip_longest
from typing import Any, NamedTuple

import numpy as np

from allocation.engine.model import Ints
from campaigns.rules.catalog import CampaignRule, Catalog
from campaigns.rules.os_versions import WantedVersions
from campaigns.rules.targeting import DIMENSIONS, requirements
from serving.tenants.caps import daily_caps_of, frequency_caps_of
from serving.tenants.creatives import creative_of

Ads = int
_Groups = dict[Hashable, Ads]

# The facets of a Creative that ads are grouped by: by the whole value, and by each member of it.
_WHOLE_FACETS = (
    "media",
    "size",
    "mimes",
    "encodings",
    "protocols",
    "frameworks",
    "duration",
    "is_linear",
    "is_one_ad",
    "is_secure",
    "categories",
    "taxonomies",
    "language",
    "loads_mraid",
    "has_dsa",
    "renders_dsa",
)
_MEMBER_FACETS = ("banner_types", "attributes", "categories", "domains", "apps")


def as_set(positions: Iterable[int]) -> Ads:
    listed = list(positions)
    packed = bytearray(max(listed, default=0) // 8 + 1)
    for position in listed:
        packed[position >> 3] |= 1 << (position & 7)
    return int.from_bytes(packed, "little")


def members(ads: Ads) -> Ints:
    packed = np.frombuffer(ads.to_bytes((ads.bit_length() + 7) // 8, "little"), np.uint8)
    return np.unpackbits(packed, bitorder="little").view(np.bool_).nonzero()[0]


class _Requirement(NamedTuple):
    """Each campaign's first list of alternatives in a dimension, or each one's second, and so on."""

    limited: Ads  # those that have such a list
    including: _Groups


class _Dimension(NamedTuple):
    """One targeting dimension that some campaign uses."""

    name: str
    requirements: list[_Requirement]
    excluding: _Groups


class AdIndex:
    """An ad is known by its position in `ads`."""

    def __init__(self, catalog: Catalog) -> None:
        campaigns = {campaign.id: campaign for campaign in catalog.campaigns}
        self.ads = catalog.ads
        self.campaigns = [campaigns[ad.campaign_id] for ad in self.ads]
        self.everything: Ads = (1 << len(self.ads)) - 1
        self.house = as_set(position for position, campaign in enumerate(self.campaigns) if campaign.house)
        self.promised = as_set(position for position, campaign in enumerate(self.campaigns) if campaign.is_promised)
        self.shares = as_set(position for position, campaign in enumerate(self.campaigns) if campaign.share_of_voice)
        self.shown_before_start = catalog.shown_before_start
        self.promises = {pk: campaign for pk, campaign in campaigns.items() if campaign.is_promised}
        self.daily_caps = {pk: daily for pk, each in campaigns.items() if (daily := daily_caps_of(each))}
        self.frequency_caps = {pk: caps for pk, each in campaigns.items() if (caps := frequency_caps_of(each))}
        self._ads_by_campaign: defaultdict[int, list[int]] = defaultdict(list)
        for position, ad in enumerate(self.ads):
            self._ads_by_campaign[ad.campaign_id].append(position)
        creatives = [creative_of(ad) for ad in self.ads]
        self._by_value = {facet: _grouped([getattr(each, facet)] for each in creatives) for facet in _WHOLE_FACETS}
        self._by_member = {facet: _grouped(getattr(each, facet) for each in creatives) for facet in _MEMBER_FACETS}
        self._positions = {str(ad.id): position for position, ad in enumerate(self.ads)}
        self._named: dict[frozenset[str], Ads] = {}
        self.targeted = frozenset(name for campaign in self.campaigns for name in campaign.targeting)
        self._dimensions = [_dimension(name, self.campaigns) for name in DIMENSIONS if name in self.targeted]
        versions = (side for campaign in self.campaigns for side in campaign.targeting.get("os_version", {}).values())
        self._versions = WantedVersions(chain.from_iterable(versions))

    def last_impression(self, campaign_id: int | None) -> int | None:
        """The count over a campaign's life at which its goal is reached."""
        campaign = self.promises.get(campaign_id or 0)
        if not (campaign and campaign.impression_goal):
            return None
        return campaign.impression_goal + self.shown_before_start.get(campaign.id, 0)

    def siblings(self, position: int) -> list[int]:
        """All of its campaign's ads, itself too."""
        return self._ads_by_campaign[self.ads[position].campaign_id]

    def equal_to(self, facet: str, value: Hashable) -> Ads:
        return self._by_value[facet].get(value, 0)

    def having_any(self, facet: str, values: Collection[Hashable]) -> Ads:
        groups = self._by_member[facet]
        is_long_set = isinstance(values, frozenset) and len(values) > len(groups)
        return _union(groups, filter(values.__contains__, groups) if is_long_set else values)

    def named(self, keys: frozenset[str]) -> Ads:
        """Those of a publisher's blocks."""
        if keys not in self._named:
            self._named[keys] = as_set(self._positions[key] for key in keys if key in self._positions)
        return self._named[keys]

    def failing(self, facet: str, accepts: Callable[[Any], bool]) -> Ads:
        """The test runs once for each distinct value, however many ads there are."""
        found = 0
        for value, ads in self._by_value[facet].items():
            if not accepts(value):
                found |= ads
        return found

    def mistargeted(self, traits: Mapping[str, Sequence[str]]) -> Iterator[tuple[str, Ads]]:
        """For each dimension, the ads that it keeps from a request with these traits."""
        for name, required, excluding in self._dimensions:
            values = traits.get(name, ())
            if name == "os_version":
                values = tuple(self._versions.met_by(values))
            refused = _union(excluding, values)
            for limited, including in required:
                refused |= limited ^ _union(including, values)
            yield name, refused


def _grouped(keys_of_each_ad: Iterable[Iterable[Hashable]]) -> _Groups:
    positions: defaultdict[Hashable, list[int]] = defaultdict(list)
    for position, keys in enumerate(keys_of_each_ad):
        for key in keys:
            positions[key].append(position)
    return {key: as_set(listed) for key, listed in positions.items()}


def _union(groups: _Groups, keys: Iterable[Hashable]) -> Ads:
    found = 0
    for key in keys:
        if key in groups:
            found |= groups[key]
    return found


def _dimension(name: str, campaigns: list[CampaignRule]) -> _Dimension:
    sides = [campaign.targeting.get(name, {}) for campaign in campaigns]
    rounds = zip_longest(*(requirements(name, own) for own in sides), fillvalue=())
    return _Dimension(
        name=name,
        requirements=list(map(_requirement, rounds)),
        excluding=_grouped(own.get("exclude", ()) for own in sides),
    )


def _requirement(alternatives_of_each_ad: Sequence[Sequence[str]]) -> _Requirement:
    limited = as_set(position for position, own in enumerate(alternatives_of_each_ad) if own)
    return _Requirement(limited, _grouped(alternatives_of_each_ad))
