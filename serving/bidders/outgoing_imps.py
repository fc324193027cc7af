"""The imps that an exchange gets: the app's own, tidied, with our floors and the deals that are open to it."""

from decimal import Decimal

from serving.bidders.audience import Audience
from serving.bidders.context import only, present, without_extensions
from serving.bidders.floors import FloorScale
from serving.bidders.sale import DealTerms, Lot
from serving.openrtb.documents import Json, write_document
from serving.openrtb.duration_floors import DurationFloors
from serving.openrtb.fields import items, obj, whole
from serving.privacy.permissions import Data

_IMP_FIELDS = (
    *("instl", "rwdd", "displaymanager", "displaymanagerver", "tagid", "clickbrowser"),
    *("iframebuster", "refresh", "ssai"),
)
_EXTENSIONS = ("gpid", "tid", "skadn")  # any other may be one bidder's parameters
_LISTS = {"mimes", "protocols", "api", "battr", "btype", "playbackmethod", "delivery"}
_LISTS_OF_OBJECTS = {"companionad", "format"}
_NUMBERS = {"w", "h", "pos", "minduration", "maxduration", "linearity", "startdelay", "skip"}


def write_imp(lot: Lot, currency: str, audience: Audience) -> Json:
    imp = lot.imp
    formats = {media.label: _format(offered.source) for media, offered in imp.formats.items()}
    if imp.native and not isinstance(formats["native"]["request"], str):
        formats["native"]["request"] = write_document(formats["native"]["request"]).decode()
    if imp.video:
        formats["video"] |= _duration_floors(imp.video.duration_floors, lot.floor_scale)
    gets_data = audience.gets_publishers_data and Data.IDS not in audience.withheld
    added = {
        "metric": without_extensions(imp.source.get("metric")),
        # Prebid Mobile says these two in its own extension, which is not passed on.
        "tagid": next(iter(imp.tags), None),
        "rwdd": int(imp.is_rewarded) or None,
        "ext": only(obj(imp.source.get("ext")), (*_EXTENSIONS, "data") if gets_data else _EXTENSIONS),
    }
    return {
        "id": imp.id,
        **present(added),
        **only(imp.source, _IMP_FIELDS),
        **formats,
        "bidfloor": _as_price(lot.bid_floor),
        "bidfloorcur": currency,
        "secure": int(imp.is_secure),
        "exp": lot.show_seconds,
    }


def write_deal(deal: DealTerms, currency: str) -> Json:
    fields = {
        "id": deal.id,
        "bidfloor": _as_price(deal.floor),
        "bidfloorcur": currency,
        "at": deal.pricing,
        "wseat": list(deal.seats),
        "wadomain": list(deal.domains),
    }
    if deal.requested and deal.floor_scale:
        fields |= {"guar": whole(deal.requested.source.get("guar")), "ext": obj(deal.requested.source.get("ext"))}
        fields |= _duration_floors(deal.requested.duration_floors, deal.floor_scale)
    return present(fields)


def _format(source: Json) -> Json:
    tidied = {}
    for name, value in source.items():
        if name in _LISTS:
            value = items(value)
        elif name in _LISTS_OF_OBJECTS:
            value = without_extensions(value)
        elif name in _NUMBERS:
            value = whole(value)
        tidied[name] = value
    tidied["ext"] = only(obj(source.get("ext")), ("omidpn", "omidpv"))
    return present(tidied)


def _duration_floors(floors: DurationFloors | None, scale: FloorScale) -> Json:
    if floors is None:
        return {}
    ranges = [
        present(
            {"mindur": each.shortest or None, "maxdur": each.longest, "bidfloor": _as_price(scale.gross(each.floor))}
        )
        for each in floors.ranges
    ]
    return present({"durfloors": ranges, "mincpmpersec": _as_price(scale.gross(floors.per_second)) or None})


def _as_price(micros: int) -> Decimal:
    return Decimal(micros).scaleb(-6)
