"""Settles what an imp takes, from its screen and its ad unit. Exchanges are told the result."""

from functools import lru_cache
from math import ceil

from msgspec.structs import replace

from campaigns.rules.catalog import AdUnitRule
from serving.openrtb.creative import Media, Size
from serving.openrtb.documents import Json
from serving.openrtb.formats import Banner, SizeRange, read_formats
from serving.openrtb.imp import Imp
from serving.openrtb.request import BidRequest
from serving.openrtb.screen import Screen

SMALLEST_INTERSTITIAL = Size(250, 250)  # for an SDK that gives no percentages. It keeps strips such as 320x50 out
MOST_SIZES_OFFERED = 10
_ANY_SIZE = Size(1, 1)  # as Prebid writes it
_INTERSTITIAL_SIZES = [
    Size(*sides)
    for sides in (
        *((320, 480), (480, 320), (768, 1024), (1024, 768), (300, 250), (300, 600), (336, 280), (320, 568)),
        *((568, 320), (360, 640), (640, 360), (375, 667), (667, 375), (640, 480), (640, 960), (960, 640)),
    )
]
_USUAL_ASSETS = [
    {"id": 1, "required": 1, "title": {"len": 90}},
    {"id": 2, "img": {"type": 3}},
    {"id": 3, "img": {"type": 1}},
    {"id": 4, "data": {"type": 1}},
    {"id": 5, "data": {"type": 2}},
    {"id": 6, "data": {"type": 12}},
]
_OPEN_FORMATS: Json = {
    "banner": {},
    "video": {"mimes": ["video/mp4"]},
    "native": {"request": {"assets": _USUAL_ASSETS}},
}


def fitted(imp: Imp, request: BidRequest, unit: AdUnitRule | None) -> Imp:
    if unit and (unit.formats or unit.sizes):
        imp = _with_formats_of(unit, imp)
    if imp.is_interstitial and imp.banner and request.screen:
        imp = _with_banner(imp, _interstitial(imp.banner, request.screen, is_from_sdk=request.prebid is not None))
    if unit and unit.sizes and imp.banner:
        imp = _with_banner(imp, _with_sizes_of(unit, imp.banner))
    if request.prebid and request.prebid.is_mobile and imp.native:
        # The SDK fires event trackers and never imptrackers, whichever its request names.
        native = replace(imp.native, request=replace(imp.native.request, offers_impression_pixel=True))
        imp = replace(imp, formats={**imp.formats, Media.NATIVE: native})
    return imp


def _with_formats_of(unit: AdUnitRule, imp: Imp) -> Imp:
    """An imp that offers nothing gets the unit's formats, and any other keeps those that the unit has."""
    formats = imp.formats
    if not formats:
        stated = {name: _OPEN_FORMATS[name] for name in unit.formats or ["banner"]}
        formats = read_formats(stated, "The ad unit", is_rewarded=imp.is_rewarded)
    kept = {media: offered for media, offered in formats.items() if not unit.formats or media.label in unit.formats}
    return replace(imp, formats=kept)


def _interstitial(banner: Banner, screen: Screen, *, is_from_sdk: bool) -> Banner:
    """With percentages, its first size is the largest. Without them, it keeps the sizes that it states."""
    stated = [size for size in banner.sizes if size != _ANY_SIZE]
    largest = stated[0] if stated else screen.size
    if screen.least_percent and all(largest):
        sides = zip(largest, screen.least_percent, strict=True)
        smallest = Size(*(ceil(side * percent / 100) for side, percent in sides))
    elif stated or banner.flexible_sizes or not is_from_sdk:
        return banner
    else:
        smallest = SMALLEST_INTERSTITIAL
    allowed = SizeRange(smallest, largest)
    usual = [size for size in _INTERSTITIAL_SIZES if allowed.takes(size)]
    offered = list(dict.fromkeys([*stated, *usual]))[:MOST_SIZES_OFFERED]
    return replace(_with_sizes(banner, offered), flexible_sizes=(allowed,))


def _with_sizes_of(unit: AdUnitRule, banner: Banner) -> Banner | None:
    """None if the imp takes none of them."""
    shared = list(filter(banner.takes, map(_read_size, unit.sizes)))
    return _with_sizes(banner, shared) if shared else None


@lru_cache(maxsize=1000)
def _read_size(written: str) -> Size:
    return Size(*map(int, written.split("x")))


def _with_sizes(banner: Banner, sizes: list[Size]) -> Banner:
    source = {name: value for name, value in banner.source.items() if name not in ("w", "h")}
    source["format"] = [{"w": size.width, "h": size.height} for size in sizes]
    return replace(banner, sizes=tuple(sizes), flexible_sizes=(), source=source)


def _with_banner(imp: Imp, banner: Banner | None) -> Imp:
    others = {media: offered for media, offered in imp.formats.items() if media is not Media.BANNER}
    return replace(imp, formats={Media.BANNER: banner, **others} if banner else others)
