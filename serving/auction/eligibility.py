"""Which ads an ad space takes. Stored ads and live bids meet the same rules, and each rule names its refusal.

A rule is about one facet of a `Creative`. A bid is tried against each in turn, and stored ads are tried all at once,
through the index. Rules go by what an ad declares, so it passes one about a facet that it leaves out.
"""

from collections.abc import Callable, Collection, Hashable, Iterator, Sequence
from functools import partial
from operator import not_
from typing import Any, NamedTuple

from msgspec.structs import replace

from campaigns.rules.catalog import SpaceRule
from serving.memo import Memo
from serving.openrtb.category_lists import CategoryList, category_list
from serving.openrtb.creative import MRAID, OMID, Creative, Encoding, Media
from serving.openrtb.formats import Banner, Video
from serving.openrtb.imp import Imp
from serving.openrtb.losses import Loss
from serving.openrtb.request import BidRequest
from serving.openrtb.taxonomies import Category
from serving.tenants.ad_sets import Ads
from serving.tenants.index import AdIndex


class Requirement(NamedTuple):
    refusal: Loss
    facet: str
    accepts: Callable[[Any], bool]

    def refuses(self, creative: Creative) -> bool:
        return not self.accepts(getattr(creative, self.facet))

    def refused_in(self, index: AdIndex) -> Ads:
        return index.failing(self.facet, self.accepts)


class Block(NamedTuple):
    refusal: Loss
    facet: str
    values: Collection[Hashable]

    def refuses(self, creative: Creative) -> bool:
        return not getattr(creative, self.facet).isdisjoint(self.values)

    def refused_in(self, index: AdIndex) -> Ads:
        return index.having_any(self.facet, self.values)


class CategoryBlock(NamedTuple):
    blocks: CategoryList
    refusal: Loss = Loss.BLOCKED_CATEGORY

    def refuses(self, creative: Creative) -> bool:
        return not creative.categories.isdisjoint(self.blocks.blocked)

    def refused_in(self, index: AdIndex) -> Ads:
        return index.having_any("categories", self.blocks.blocked)


class AdBlock(NamedTuple):
    keys: frozenset[str]
    refusal: Loss = Loss.BLOCKED_AD

    def refuses(self, creative: Creative) -> bool:
        return creative.key in self.keys

    def refused_in(self, index: AdIndex) -> Ads:
        return index.named(self.keys)


Rule = Requirement | Block | CategoryBlock | AdBlock


class Eligibility:
    def __init__(
        self, request: BidRequest, imp: Imp, own_rules: Sequence[SpaceRule], blocked_ads: frozenset[str] = frozenset()
    ) -> None:
        self.kind = ""  # names it, if later ad spaces of its kind share it
        self._rules_by_media = {media: list(_format_rules(imp, media)) for media in imp.formats}
        self._common_rules = list(_common_rules(request, imp, own_rules))
        if blocked_ads:
            self._common_rules.append(AdBlock(blocked_ads))

    def refusal(self, creative: Creative) -> Loss | None:
        if creative.media not in self._rules_by_media:
            return Loss.FORMAT
        for rule in self._rules_by_media[creative.media] + self._common_rules:
            if rule.refuses(creative):
                return rule.refusal
        return None

    def refusals(self, index: AdIndex) -> Iterator[tuple[Loss, Ads]]:
        """The same rules in the same order, each with the stored ads that it refuses."""
        yield Loss.FORMAT, index.failing("media", self._rules_by_media.__contains__)
        for media, rules in self._rules_by_media.items():
            of_this_media = index.equal_to("media", media)
            for rule in rules:
                yield rule.refusal, of_this_media & rule.refused_in(index)
        for rule in self._common_rules:
            yield rule.refusal, rule.refused_in(index)


def eligibility_of(
    memo: Memo[Eligibility], request: BidRequest, imp: Imp, own_rules: Sequence[SpaceRule], blocked_ads: frozenset[str]
) -> Eligibility:
    """The key must hold all that the rules read. In one snapshot, the app settles `blocked_ads`."""
    key = (
        *[offered.terms for offered in imp.formats.values()],
        imp.is_secure,
        request.blocked_categories,
        request.allowed_categories,
        tuple(request.blocked_domains),
        tuple(request.blocked_apps),
        tuple(request.languages),
        request.dsa,
        *[rule.id for rule in own_rules],
    )
    if eligibility := memo.get(key):
        return eligibility
    eligibility = memo.remember(key, Eligibility(request, imp, own_rules, blocked_ads))
    eligibility.kind = repr(key) if key in memo else ""
    return eligibility


def _format_rules(imp: Imp, media: Media) -> Iterator[Rule]:
    offered = replace(imp.formats[media], source={})  # the rules outlive the request
    if isinstance(offered, Banner):
        yield Requirement(Loss.SIZE, "size", offered.takes)
        if offered.blocked_types:
            yield Block(Loss.FORMAT, "banner_types", offered.blocked_types)
    if isinstance(offered, Video):
        yield from _video_rules(offered)
    if isinstance(offered, Banner | Video) and offered.mimes:
        yield Requirement(Loss.FORMAT, "mimes", partial(_has_one_of, offered.mimes))
    yield Requirement(Loss.FORMAT, "frameworks", partial(_can_run, offered.apis))
    if not offered.apis:
        yield Requirement(Loss.FORMAT, "loads_mraid", not_)
    if offered.blocked_attributes:
        yield Block(Loss.BLOCKED_ATTRIBUTE, "attributes", offered.blocked_attributes)


def _video_rules(video: Video) -> Iterator[Rule]:
    yield Requirement(Loss.FORMAT, "duration", partial(_fits_duration, video))
    if video.protocols:
        yield Requirement(Loss.FORMAT, "protocols", partial(_has_one_of, video.protocols))
    if video.lowest_bitrate or video.highest_bitrate:
        yield Requirement(Loss.FORMAT, "encodings", partial(_plays_one_of, video))
    if video.pod:  # which we fill ad by ad
        yield Requirement(Loss.FORMAT, "is_one_ad", bool)
    if not video.is_linear:
        yield Requirement(Loss.FORMAT, "is_linear", not_)


def _common_rules(request: BidRequest, imp: Imp, own_rules: Sequence[SpaceRule]) -> Iterator[Rule]:
    yield from _category_rules(request, own_rules)
    blockers: list[BidRequest | SpaceRule] = [request, *own_rules]
    for blocker in blockers:
        if blocker.blocked_domains:
            yield Block(Loss.BLOCKED_DOMAIN, "domains", blocker.blocked_domains)
        if blocker.blocked_apps:
            yield Block(Loss.BLOCKED_APP, "apps", blocker.blocked_apps)
    if request.dsa and request.dsa.is_required:
        yield Requirement(Loss.DSA, "has_dsa", bool)
        yield Requirement(Loss.DSA, "renders_dsa", request.dsa.agrees_with)
    if request.languages:
        yield Requirement(Loss.LANGUAGE, "language", {"", "xx", *request.languages}.__contains__)  # xx has no words
    if imp.is_secure:
        yield Requirement(Loss.NOT_SECURE, "is_secure", bool)


def category_blocks(request: BidRequest, own_rules: Sequence[SpaceRule]) -> list[CategoryList]:
    own = [category_list(rule.blocked_categories) for rule in own_rules if rule.blocked_categories]
    return [request.blocked_categories, *own] if request.blocked_categories else own


def _category_rules(request: BidRequest, own_rules: Sequence[SpaceRule]) -> Iterator[Rule]:
    for blocks in category_blocks(request, own_rules):
        yield CategoryBlock(blocks)
        yield Requirement(Loss.BLOCKED_CATEGORY, "taxonomies", blocks.can_judge)
    if request.allowed_categories:  # an ad must declare a category to pass this
        yield Requirement(Loss.BLOCKED_CATEGORY, "categories", partial(_is_among, request.allowed_categories))


def _is_among(listed: CategoryList, categories: frozenset[Category]) -> bool:
    return not listed.allowed.isdisjoint(categories)


def _fits_duration(video: Video, seconds: int) -> bool:
    if seconds and video.exact_durations and seconds not in video.exact_durations:
        return False
    return not seconds or video.shortest <= seconds <= (video.longest or seconds)


def _plays_one_of(video: Video, encodings: frozenset[Encoding]) -> bool:
    return not encodings or any(map(video.plays, encodings))


def _has_one_of(accepted: frozenset[Any], declared: frozenset[Any]) -> bool:
    return not declared or not declared.isdisjoint(accepted)


def _can_run(supported: frozenset[int], frameworks: frozenset[frozenset[int]]) -> bool:
    """What an imp does not list, it cannot run.

    Where it lists nothing, OMID passes, since it only measures. So does an ad that declares MRAID and never loads it.
    """
    if not supported:
        return all(versions <= OMID | MRAID for versions in frameworks)
    return all(not versions.isdisjoint(supported) for versions in frameworks)
