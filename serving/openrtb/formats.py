"""The banner, video and native objects of an imp. Each keeps its source, only for passing on."""

from collections.abc import Hashable
from enum import IntEnum
from math import isclose
from typing import Any, NamedTuple

from msgspec import Struct

from serving.openrtb import fields
from serving.openrtb.creative import Encoding, Media, Size
from serving.openrtb.documents import Json
from serving.openrtb.duration_floors import DurationFloors, read_duration_floors
from serving.openrtb.fields import codes, items, obj, text, texts, whole
from serving.openrtb.native import NativeRequest, read_native_request

MAX_SIZES = 50
MAX_BLOCKED_ATTRIBUTES = 500
RATIO_TOLERANCE = 0.02  # 300x169 is 16:9
_NON_LINEAR = 2


class SizeRange(NamedTuple):
    smallest: Size
    largest: Size  # a side of 0 has no limit

    def takes(self, size: Size) -> bool:
        """A side of 0 is not declared, and fits."""
        sides = zip(size, self.smallest, self.largest, strict=True)
        return all(not side or least <= side <= (most or side) for side, least, most in sides)


class Ratio(NamedTuple):
    shape: Size
    narrowest: int

    def takes(self, size: Size) -> bool:
        if size.width and size.width < self.narrowest:
            return False
        return not all(size) or isclose(
            size.width * self.shape.height, size.height * self.shape.width, rel_tol=RATIO_TOLERANCE
        )


class Banner(Struct, frozen=True, kw_only=True):
    sizes: tuple[Size, ...]
    flexible_sizes: tuple[SizeRange | Ratio, ...]
    blocked_types: frozenset[int]
    mimes: frozenset[str]
    apis: frozenset[int]
    blocked_attributes: frozenset[int]
    source: Json

    @property
    def terms(self) -> Hashable:
        """Two formats with equal terms take the same ads."""
        return self.sizes, self.flexible_sizes, self.blocked_types, self.mimes, self.apis, self.blocked_attributes

    def takes(self, size: Size) -> bool:
        """One that states no size takes any."""
        if size in self.sizes or not (self.sizes or self.flexible_sizes):
            return True
        if not all(size) and self.sizes_meant_by(size):
            return True
        return any(flexible.takes(size) for flexible in self.flexible_sizes)

    def sizes_meant_by(self, size: Size) -> list[Size]:
        """Those that agree with a size whose width or height may be left out."""
        return [each for each in self.sizes if size.width in (0, each.width) and size.height in (0, each.height)]


class Dedupe(IntEnum):
    """AdCOM's pod deduplication settings."""

    DOMAIN = 1
    CATEGORY = 2
    CREATIVE = 3
    FILE = 4
    NONE = 5


class Pod(NamedTuple):
    """A break of several ads."""

    id: str  # imps that share one are in the same break
    seconds: int | None
    most_ads: int | None
    dedupe: frozenset[int]


class Skipping(NamedTuple):
    is_allowed: bool | None  # None if the request does not say
    shortest_ad: int  # only a longer one may be skipped
    earliest: int  # seconds into the ad


class Video(Struct, frozen=True, kw_only=True):
    sizes: tuple[Size, ...]  # the player's, if it is given
    shortest: int
    longest: int | None
    exact_durations: frozenset[int]
    protocols: frozenset[int]
    lowest_bitrate: int  # kbit/s
    highest_bitrate: int | None
    is_linear: bool
    skipping: Skipping
    pod: Pod | None
    duration_floors: DurationFloors | None
    mimes: frozenset[str]
    apis: frozenset[int]
    blocked_attributes: frozenset[int]
    source: Json

    @property
    def terms(self) -> Hashable:
        lengths = (self.shortest, self.longest, self.exact_durations)
        playback = (self.protocols, self.lowest_bitrate, self.highest_bitrate, self.mimes, self.apis)
        return lengths, playback, self.is_linear, bool(self.pod), self.blocked_attributes

    @property
    def longest_allowed(self) -> int | None:
        """In seconds. None if any length will do."""
        return max(self.exact_durations, default=self.longest)

    def plays(self, encoding: Encoding) -> bool:
        mime, bitrate = encoding
        if self.mimes and mime not in self.mimes:
            return False
        return not bitrate or self.lowest_bitrate <= bitrate <= (self.highest_bitrate or bitrate)


class Native(Struct, frozen=True, kw_only=True):
    request: NativeRequest
    apis: frozenset[int]
    blocked_attributes: frozenset[int]
    source: Json

    @property
    def terms(self) -> Hashable:
        return self.apis, self.blocked_attributes


Format = Banner | Video | Native


def read_formats(imp: Json, name: str, *, is_rewarded: bool = False) -> dict[Media, Format]:
    formats: dict[Media, Format] = {}
    if imp.get("banner") is not None:
        formats[Media.BANNER] = _banner(obj(imp["banner"]), name)
    if imp.get("video") is not None:
        formats[Media.VIDEO] = _video(obj(imp["video"]), name, is_rewarded)
    if imp.get("native") is not None and (native := _native(obj(imp["native"]), name)):
        formats[Media.NATIVE] = native
    return formats


def _banner(source: Json, name: str) -> Banner:
    listed = items(source.get("format"))
    sizes = _sizes([source, *listed])
    ratios = _ratios(listed) if listed else ()
    return Banner(
        sizes=sizes,
        flexible_sizes=ratios if sizes or ratios else _size_range(source),
        blocked_types=codes(source.get("btype")),
        mimes=_mimes(source),
        apis=codes(source.get("api")),
        blocked_attributes=_blocked_attributes(source, name),
        source=source,
    )


def _video(source: Json, name: str, is_rewarded: bool) -> Video:
    pod = _pod(source)
    limits = [whole(source.get("maxduration")), pod and pod.seconds]
    return Video(
        sizes=_sizes([source]),
        shortest=whole(source.get("minduration")) or 0,
        longest=min(filter(None, limits), default=None),
        exact_durations=codes(source.get("rqddurs")),
        protocols=codes(source.get("protocols") or source.get("protocol")),
        lowest_bitrate=whole(source.get("minbitrate")) or 0,
        highest_bitrate=max(whole(source.get("maxbitrate")) or 0, 0) or None,
        is_linear=whole(source.get("linearity")) != _NON_LINEAR,
        skipping=_skipping(source, is_rewarded),
        pod=pod,
        duration_floors=read_duration_floors(source),
        mimes=_mimes(source),
        apis=codes(source.get("api")),
        blocked_attributes=_blocked_attributes(source, name),
        source=source,
    )


def _native(source: Json, name: str) -> Native | None:
    request = read_native_request(source.get("request"), text(source.get("ver")))
    if request is None:
        return None  # the imp's other formats can still be filled
    blocked_attributes = _blocked_attributes(source, name)
    return Native(request=request, apis=codes(source.get("api")), blocked_attributes=blocked_attributes, source=source)


def read_size(source: Json, width: str = "w", height: str = "h") -> Size:
    return Size(whole(source.get(width)) or 0, whole(source.get(height)) or 0)


def _sizes(formats: list[Any]) -> tuple[Size, ...]:
    sizes = [read_size(obj(each)) for each in formats[:MAX_SIZES]]
    return tuple(dict.fromkeys(filter(all, sizes)))


def _ratios(formats: list[Any]) -> tuple[Ratio, ...]:
    with_ratio = [each for each in map(obj, formats[:MAX_SIZES]) if "wratio" in each]
    ratios = [Ratio(read_size(each, "wratio", "hratio"), whole(each.get("wmin")) or 0) for each in with_ratio]
    return tuple(ratio for ratio in ratios if all(ratio.shape))


def _size_range(source: Json) -> tuple[SizeRange, ...]:
    smallest = read_size(source, "wmin", "hmin")
    largest = read_size(source, "wmax", "hmax")
    return (SizeRange(smallest, largest),) if any(smallest) or any(largest) else ()


def _pod(source: Json) -> Pod | None:
    seconds = max(whole(source.get("poddur")) or 0, 0)
    most_ads = max(whole(source.get("maxseq")) or 0, 0)
    pod_id = text(source.get("podid"))
    if not (pod_id or seconds or most_ads):
        return None
    return Pod(id=pod_id, seconds=seconds or None, most_ads=most_ads or None, dedupe=codes(source.get("poddedupe")))


def _skipping(source: Json, is_rewarded: bool) -> Skipping:
    """A reward is for watching to the end, unless the request says otherwise."""
    stated = whole(source.get("skip"))
    by_default = False if is_rewarded else None
    is_allowed = by_default if stated is None else bool(stated)
    return Skipping(is_allowed, whole(source.get("skipmin")) or 0, whole(source.get("skipafter")) or 0)


def _mimes(source: Json) -> frozenset[str]:
    return frozenset([mime.lower().replace("/jpg", "/jpeg") for mime in texts(source.get("mimes"))])


def _blocked_attributes(source: Json, name: str) -> frozenset[int]:
    return codes(fields.block_list(source.get("battr"), f"{name} battr", MAX_BLOCKED_ATTRIBUTES) or None)
