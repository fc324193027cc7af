"""What a Prebid client asks of its Prebid Server, in `ext.prebid`."""

from typing import Any

from msgspec import Struct

from serving.openrtb.creative import Media
from serving.openrtb.documents import Json
from serving.openrtb.fields import items, obj, text, whole
from serving.openrtb.granularity import Granularity, read_granularity


class Targeting(Struct, frozen=True, kw_only=True):
    """Which keys it wants for the publisher's ad server."""

    granularities: dict[Media, Granularity]
    has_winner_keys: bool
    has_bidder_keys: bool
    has_format: bool


class PrebidRequest(Struct, frozen=True, kw_only=True):
    is_mobile: bool  # Prebid Mobile, and not Prebid.js
    is_in_app: bool
    targeting: Targeting | None
    caches_bids: bool
    caches_vast: bool


def mentions_prebid(source: Json) -> bool:
    """This and the next need only the document, since a request that is shed is never read."""
    return bool(_extension(source)) or any(map(_extension, items(source.get("imp"))))


def is_from_prebid_mobile(source: Json) -> bool:
    """It speaks for an app, and names no bidder."""
    names_a_bidder = any(_extension(imp).get("bidder") for imp in items(source.get("imp")))
    return bool(source.get("app")) and not _is_from_prebid_js(source) and not names_a_bidder


def _is_from_prebid_js(source: Json) -> bool:
    return text(obj(_extension(source).get("channel")).get("name")) == "pbjs"


def _extension(part: Any) -> Json:
    extension = obj(part).get("ext")
    return obj(obj(extension).get("prebid")) if extension else {}


def read_prebid(source: Json) -> PrebidRequest | None:
    """None for a plain OpenRTB caller."""
    if not mentions_prebid(source):
        return None
    prebid = _extension(source)
    cached = {name.lower() for name, value in obj(prebid.get("cache")).items() if value is not None}
    return PrebidRequest(
        is_mobile=is_from_prebid_mobile(source),
        is_in_app=bool(source.get("app")),
        targeting=None if prebid.get("targeting") is None else _targeting(obj(prebid["targeting"])),
        caches_bids="bids" in cached,
        # By default, Prebid.js refuses an instream bid with no VAST URL.
        caches_vast="vastxml" in cached or _is_from_prebid_js(source),
    )


def _targeting(source: Json) -> Targeting:
    field = "ext.prebid.targeting"
    usual = read_granularity(source.get("pricegranularity"), f"{field}.pricegranularity")
    by_media = obj(source.get("mediatypepricegranularity"))
    return Targeting(
        granularities={
            media: read_granularity(by_media.get(media.label), f"{field}.mediatypepricegranularity", usual)
            for media in Media
        },
        has_winner_keys=_flag(source.get("includewinners"), default=True),
        has_bidder_keys=_flag(source.get("includebidderkeys"), default=True),
        has_format=_flag(source.get("includeformat"), default=False),
    )


def _flag(value: Any, *, default: bool) -> bool:
    stated = whole(value)
    return default if stated is None else bool(stated)
