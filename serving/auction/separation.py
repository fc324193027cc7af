"""Which ads may not share a pod, or had better not."""

import re
from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable, Sequence
from enum import StrEnum
from functools import lru_cache
from typing import NamedTuple

from campaigns.rules.destinations import app_in_store_link
from campaigns.rules.targeting import ascii_domain, domain_with_parents
from serving.auction.context import Auction
from serving.auction.entrants import Entrant
from serving.auction.spaces import Space
from serving.auction.stored import StoredOffer
from serving.openrtb.category_lists import CategoryList
from serving.openrtb.formats import Dedupe
from serving.openrtb.taxonomies import KNOWN, category_of, lineage
from serving.tenants.creatives import renditions_of

MOST_COMPARED = 20  # of one ad's categories, or its files
_STORES = frozenset({"play.google.com", "apps.apple.com", "itunes.apple.com"})
_MEDIA_FILE = re.compile(r"<MediaFile\b[^<>]*>\s*(?:<!\[CDATA\[\s*)?([^\s<>]+?)\s*(?:\]\]>|<)")
_HAS_A_CATEGORY = "has a category"

AdSet = int  # one bit for each ad, by its place among a pod's


class Likeness(StrEnum):
    """What two ads have in common, as the debug view names it."""

    ADVERTISER = "same_advertiser"
    CATEGORY = "same_category"
    CREATIVE = "same_creative"
    FILE = "same_file"


class Separation(NamedTuple):
    wanted: frozenset[Likeness]
    required: frozenset[Likeness]  # of those, the ones for which a place rather stays empty


class _Marks(NamedTuple):
    """Two ads are alike if a block on what one declares would stop the other."""

    blocks: frozenset[Hashable]
    bears: frozenset[Hashable]


class _UnknownTaxonomy(NamedTuple):
    name: str


_USUAL = frozenset({Likeness.ADVERTISER, Likeness.CATEGORY})
_NAMED_BY = {
    Dedupe.DOMAIN: Likeness.ADVERTISER,
    Dedupe.CATEGORY: Likeness.CATEGORY,
    Dedupe.CREATIVE: Likeness.CREATIVE,
    Dedupe.FILE: Likeness.FILE,
}


def separation_of(auction: Auction, spaces: Iterable[Space]) -> Separation:
    """Of one pod. What any of its imps asks for holds for all of them."""
    settings = {setting for space in spaces if space.pod for setting in space.pod.dedupe}
    required = frozenset(likeness for setting, likeness in _NAMED_BY.items() if setting in settings)
    if auction.app and auction.app.forbid_repeats:
        required |= _USUAL
    return Separation(wanted=required if Dedupe.NONE in settings else required | _USUAL, required=required)


def alike(auction: Auction, likeness: Likeness, ads: Sequence[Sequence[Entrant]]) -> list[AdSet]:
    """For each ad, the others that are like it. An ad has an entrant for each imp that it stands for."""
    read = _READERS[likeness]
    marks = [_joined(read(auction, entrant) for entrant in entrants) for entrants in ads]
    blocking = _by_mark(each.blocks for each in marks)
    bearing = _by_mark(each.bears for each in marks)
    found = [_union(bearing, each.blocks) | _union(blocking, each.bears) for each in marks]
    if likeness is Likeness.CATEGORY:
        _add_incomparable(found, bearing)
    return [others & ~(1 << place) for place, others in enumerate(found)]


def _add_incomparable(found: list[AdSet], bearing: dict[Hashable, AdSet]) -> None:
    """Categories of a taxonomy that we have no table of cannot be shown to differ from those of any other."""
    for mark, own in bearing.items():
        if not isinstance(mark, _UnknownTaxonomy):
            continue
        others = bearing[_HAS_A_CATEGORY] & ~own
        for place in range(len(found)):
            if own >> place & 1:
                found[place] |= others
            elif others >> place & 1:
                found[place] |= own


def _advertiser(auction: Auction, entrant: Entrant) -> _Marks:
    """A store's page is everyone's, so there the app stands for its advertiser."""
    own: set[Hashable] = set()
    addresses: Sequence[str]
    if isinstance(entrant, StoredOffer):
        own.add(entrant.seen.advertiser_id)
        addresses = (entrant.ad.domain, entrant.ad.web_page)
        app = entrant.ad.advertised_app or app_in_store_link(entrant.ad.landing_url)
    else:
        addresses = entrant.live.bid.domains
        app = entrant.live.bid.bundle
    hosts = {host for host in map(ascii_domain, addresses) if "." in host}
    if app and not hosts.isdisjoint(_STORES):
        own.add(("app", app.casefold()))
    hosts -= _STORES
    parents = {parent for host in hosts for parent in domain_with_parents(host)}
    return _Marks(frozenset(own | hosts), frozenset(own | parents))


def _categories(auction: Auction, entrant: Entrant) -> _Marks:
    if isinstance(entrant, StoredOffer):
        return _joined(_category(each, None) for each in entrant.ad.categories[:MOST_COMPARED])
    bid = entrant.live.bid
    cattax = bid.cattax or auction.request.blocked_categories.cattax
    return _joined(_category(each, cattax) for each in bid.categories[:MOST_COMPARED])


@lru_cache(maxsize=5000)
def _category(written: str, cattax: int | None) -> _Marks:
    category = category_of(written, cattax)
    bears: set[Hashable] = {_HAS_A_CATEGORY, *lineage(category)}
    if category.taxonomy not in KNOWN:
        bears.add(_UnknownTaxonomy(category.taxonomy))
    return _Marks(CategoryList([written], cattax).blocked, frozenset(bears))


def _creative(auction: Auction, entrant: Entrant) -> _Marks:
    return _exactly([str(entrant.ad.id) if isinstance(entrant, StoredOffer) else entrant.live.bid.creative_id])


def _files(auction: Auction, entrant: Entrant) -> _Marks:
    if isinstance(entrant, StoredOffer):
        return _exactly([entrant.ad.vast_url, *(each["file"] or each["url"] for each in renditions_of(entrant.ad))])
    return _exactly(_MEDIA_FILE.findall(entrant.live.bid.markup)[:MOST_COMPARED])


_READERS: dict[Likeness, Callable[[Auction, Entrant], _Marks]] = {
    Likeness.ADVERTISER: _advertiser,
    Likeness.CATEGORY: _categories,
    Likeness.CREATIVE: _creative,
    Likeness.FILE: _files,
}


def _exactly(values: Iterable[str]) -> _Marks:
    stated = frozenset(filter(None, values))
    return _Marks(stated, stated)


def _joined(parts: Iterable[_Marks]) -> _Marks:
    listed = list(parts)
    if len(listed) == 1:
        return listed[0]
    blocks = frozenset().union(*(each.blocks for each in listed))
    return _Marks(blocks, frozenset().union(*(each.bears for each in listed)))


def _by_mark(marks_of_each_ad: Iterable[frozenset[Hashable]]) -> dict[Hashable, AdSet]:
    ads: defaultdict[Hashable, AdSet] = defaultdict(int)
    for place, marks in enumerate(marks_of_each_ad):
        for mark in marks:
            ads[mark] |= 1 << place
    return ads


def _union(ads: dict[Hashable, AdSet], marks: frozenset[Hashable]) -> AdSet:
    found = 0
    for mark in marks & ads.keys():
        found |= ads[mark]
    return found
