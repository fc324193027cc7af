"""The OpenRTB 2.6 request that exchanges get: the app's own, tidied, with our floors, blocks and supply chain."""

from decimal import Decimal

from serving.bidders import context
from serving.bidders.context import only, present
from serving.bidders.floors import FloorScale
from serving.bidders.sale import DealTerms, Lot, Sale
from serving.openrtb.documents import Json, write_document
from serving.openrtb.fields import field_or_ext, items, obj, text, texts, whole
from serving.openrtb.formats import Video

MOST_EARLIER_SELLERS = 20
_IMP_FIELDS = ("instl", "rwdd", "displaymanager", "displaymanagerver", "tagid", "clickbrowser")
_LISTS = {"mimes", "protocols", "api", "battr", "btype", "playbackmethod", "delivery", "companionad", "format"}
_NUMBERS = {"w", "h", "pos", "minduration", "maxduration", "linearity", "startdelay", "skip"}


class Outgoing:
    """What every exchange gets is built once."""

    def __init__(self, sale: Sale) -> None:
        self._sale = sale
        self._imps = [_imp(lot, sale.currency) for lot in sale.lots]
        self._shared = _shared_fields(sale)
        self._has_deals = any(lot.deals or lot.is_private for lot in sale.lots)

    def imps_for(self, exchange_id: int) -> list[Json]:
        """It does not hear of a private auction that it has no deal in, nor of another exchange's deals."""
        if not self._has_deals:
            return self._imps
        imps = []
        for imp, lot in zip(self._imps, self._sale.lots, strict=True):
            deals = [_deal(deal, self._sale.currency) for deal in lot.deals if deal.is_open_to(exchange_id)]
            if deals:
                imps.append(imp | {"pmp": {"private_auction": int(lot.is_private), "deals": deals}})
            elif not lot.is_private:
                imps.append(imp)
        return imps

    def body(self, imps: list[Json], tmax: int) -> bytes:
        return write_document(self._shared | {"imp": imps, "tmax": tmax})


def _shared_fields(sale: Sale) -> Json:
    request = sale.request
    source = request.source
    place = next((name for name in ("app", "site", "dooh") if source.get(name)), "app")
    fields = {
        "id": request.id,
        "at": sale.auction_type,
        "cattax": whole(source.get("cattax")),
        "test": int(sale.is_test) or None,
        "cur": sorted(sale.accepted_currencies, key=lambda code: code != sale.currency),
        **_blocks(sale),
        "wseat": request.allowed_seats,
        "bseat": request.blocked_seats,
        "wlang": texts(source.get("wlang")),
        place: context.place(obj(source.get(place)), request, sale.seller_id),
        "device": context.device(request),
        "user": context.user(request),
        "regs": context.regulations(request),
        "source": {"tid": text(obj(source.get("source")).get("tid")) or sale.transaction_id, "schain": _chain(sale)},
    }
    return present(fields)


def _blocks(sale: Sale) -> Json:
    request = sale.request
    categories = set(request.blocked_categories)
    domains = set(request.blocked_domains)
    apps = set(texts(request.source.get("bapp")))
    for lot in sale.lots:
        for rule in lot.own_rules:
            categories.update(rule.blocked_categories)
            domains.update(rule.blocked_domains)
            apps.update(rule.blocked_apps)
    allowed = [] if categories else request.allowed_categories  # OpenRTB allows only one of the two lists
    return {"bcat": sorted(categories), "acat": allowed, "badv": sorted(domains), "bapp": sorted(apps)}


def _imp(lot: Lot, currency: str) -> Json:
    imp = lot.imp
    formats = {media.label: _format(offered.source) for media, offered in imp.formats.items()}
    # Prebid Mobile says these in its own extension, which is not passed on.
    unit = {"tagid": next(iter(imp.tags), None), "rwdd": int(imp.is_rewarded) or None}
    if imp.native and not isinstance(formats["native"]["request"], str):
        formats["native"]["request"] = write_document(formats["native"]["request"]).decode()
    if imp.video:
        formats["video"] |= _duration_floors(imp.video, lot.floor_scale)
    return {
        "id": imp.id,
        **present(unit),
        **only(imp.source, _IMP_FIELDS),
        **formats,
        "bidfloor": _as_price(lot.floor),
        "bidfloorcur": currency,
        "secure": int(imp.is_secure),
        "exp": lot.show_seconds,
    }


def _format(source: Json) -> Json:
    tidied = {}
    for name, value in source.items():
        if name in _LISTS:
            value = items(value)
        elif name in _NUMBERS:
            value = whole(value)
        tidied[name] = value
    tidied.pop("ext", None)
    return present(tidied)


def _duration_floors(video: Video, scale: FloorScale) -> Json:
    floors = [
        present(
            {
                "mindur": each.shortest or None,
                "maxdur": each.longest or None,
                "bidfloor": _as_price(scale.gross(each.floor)),
            }
        )
        for each in video.duration_floors
    ]
    per_second = _as_price(scale.gross(video.floor_per_second))
    return present({"durfloors": floors, "mincpmpersec": per_second or None})


def _deal(deal: DealTerms, currency: str) -> Json:
    fields = {
        "id": deal.id,
        "bidfloor": _as_price(deal.floor),
        "bidfloorcur": currency,
        "at": deal.pricing,
        "wseat": list(deal.seats),
        "wadomain": list(deal.domains),
    }
    return present(fields)


def _as_price(micros: int) -> Decimal:
    return Decimal(micros).scaleb(-6)


def _chain(sale: Sale) -> Json:
    source = sale.request.source
    earlier = obj(field_or_ext(obj(source.get("source")), "schain") or obj(source.get("ext")).get("schain"))
    earlier_nodes = map(obj, items(earlier.get("nodes"))[:MOST_EARLIER_SELLERS])
    ours = {"asi": sale.seller_domain, "sid": sale.seller_id, "rid": sale.request.id, "hp": 1}
    is_complete = sale.app_id is not None and (not earlier or bool(whole(earlier.get("complete"))))
    return {"ver": "1.0", "complete": int(is_complete), "nodes": [*earlier_nodes, ours]}
