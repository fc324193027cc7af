"""What the click model and the floors' learner are told of an ad space."""

from functools import lru_cache

from allocation.engine.floors import Segment
from allocation.engine.rates import Facts
from allocation.engine.response.features import Context, context_of
from serving.auction.context import Auction
from serving.openrtb.fields import obj, whole
from serving.openrtb.imp import Imp
from serving.openrtb.request import Traits

_context_of = lru_cache(maxsize=10_000)(context_of)


def context_of_space(auction: Auction, imp: Imp, ad_unit_id: int | None, traits: Traits) -> Context:
    app = auction.app_id or auction.request.bundle
    facts = Facts(
        app=app,
        ad_unit=ad_unit_id or f"{app}/{traits['ad_unit'][0]}",
        size=traits["size"][0] if traits["size"] else "",
        position=whole(obj(imp.source.get("banner") or imp.source.get("video")).get("pos")),
        format=format_of(imp),
        device_type=traits["device_type"][0],
        make=traits["make"][0],
        os=traits["os"][-1],
        country=auction.request.country,
        region=traits["region"][-1] if traits["region"] else "",
        hour=traits["hour"][0],
    )
    return _context_of(facts)


def segment_of(auction: Auction, imp: Imp, ad_unit_id: int | None) -> Segment:
    return Segment(auction.app_id or auction.request.bundle, ad_unit_id, format_of(imp), auction.request.country)


def format_of(imp: Imp) -> str:
    media = "+".join(each.label for each in imp.formats)
    if imp.is_rewarded:
        return f"rewarded {media}"
    return f"interstitial {media}" if imp.is_interstitial else media
