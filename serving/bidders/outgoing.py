"""The OpenRTB 2.6 request that exchanges get: the app's own, tidied, with our floors, blocks and supply chain."""

import ipaddress
import json
from collections.abc import Callable, Sequence
from decimal import Decimal
from typing import Any
from urllib.parse import urlsplit

from serving.auction.auction import Auction
from serving.auction.space import Space
from serving.openrtb.fields import Json, field_or_ext, items, obj, text, texts, whole

_REGULATIONS: dict[str, Callable[[Any], Any]] = {
    "coppa": whole,
    "gdpr": whole,
    "us_privacy": text,
    "gpp": lambda value: value if type(value) is str else "",
}
_DEVICE_NUMBERS = ("devicetype", "w", "h", "lmt", "dnt", "js", "connectiontype")
# With a privacy signal, only what is listed is passed on, so an identifier in a field that we do not know stays behind.
_HARMLESS_DEVICE = ("ua", "make", "model", "os", "osv", "language", *_DEVICE_NUMBERS)
_HARMLESS_GEO = ("country", "region", "utcoffset")
_HARMLESS_PLACE = (
    "id",
    "name",
    "bundle",
    "domain",
    "storeurl",
    "cat",
    "sectioncat",
    "pagecat",
    "cattax",
    "ver",
    "privacypolicy",
    "paid",
)
_IMP_FIELDS = ("instl", "rwdd", "displaymanager", "displaymanagerver", "tagid", "clickbrowser")
_LISTS = ("mimes", "protocols", "api", "battr", "btype", "playbackmethod", "delivery", "companionad", "format")
_NUMBERS = ("w", "h", "pos", "minduration", "maxduration", "linearity", "startdelay", "skip")


def _only(source: Json, names: Sequence[str]) -> Json:
    return {name: source[name] for name in names if name in source}


def _present(fields: Json) -> Json:
    return {name: value for name, value in fields.items() if value not in (None, "", [], {})}


def _cpm(micros: int) -> Decimal:
    return Decimal(micros).scaleb(-6)


class Outgoing:
    """What every exchange gets is built once."""

    def __init__(self, auction: Auction, spaces: Sequence[Space]) -> None:
        request, catalog = auction.request, auction.index.catalog
        # Read again, since the auction's own copy keeps numbers with a fraction as text.
        source = json.loads(request.body, parse_constant=lambda _: None)
        self._currency, self._spaces = catalog.currency, spaces
        imps = items(source["imp"])
        self._imps = [self._imp(obj(imps[space.number]), space) for space in spaces]
        rules = [rule for space in spaces for rule in space.rules]
        place = next((name for name in ("app", "site", "dooh") if source.get(name)), "app")
        self._shared = _present(
            {
                "id": request.id,
                "at": catalog.auction_type,
                "cattax": whole(source.get("cattax")),
                "test": int(auction.is_dry) or None,
                "cur": sorted(catalog.currency_rates, key=lambda code: code != catalog.currency),
                "bcat": sorted(
                    {*request.blocked_categories, *(each for rule in rules for each in rule.blocked_categories)}
                ),
                "badv": sorted({*request.blocked_domains, *(each for rule in rules for each in rule.blocked_domains)}),
                "bapp": sorted({*texts(source.get("bapp")), *(each for rule in rules for each in rule.blocked_apps)}),
                **{name: texts(source.get(name)) for name in ("wseat", "bseat", "wlang")},
                place: _place(obj(source.get(place)), auction),
                "device": _device(obj(source.get("device")), auction),
                "user": _user(obj(source.get("user")), request.is_private),
                "regs": _regulations(obj(source.get("regs"))),
                "source": {
                    "tid": text(obj(source.get("source")).get("tid")) or auction.event.token,
                    "schain": _chain(source, auction),
                },
            }
        )
        if request.allowed_categories and "bcat" not in self._shared:
            self._shared["acat"] = request.allowed_categories

    def _imp(self, source: Json, space: Space) -> Json:
        imp = space.imp
        media = {name: _media(obj(source[name])) for name in ("banner", "video", "native") if getattr(imp, name)}
        if "native" in media and not isinstance(wanted := media["native"].get("request"), str):
            media["native"]["request"] = json.dumps(wanted)
        terms = {
            "bidfloor": _cpm(space.floor),
            "bidfloorcur": self._currency,
            "secure": int(imp.is_secure),
            "exp": space.show_seconds,
        }
        return {"id": imp.id, **_only(source, _IMP_FIELDS), **media, **terms}

    def for_exchange(self, exchange_id: int, milliseconds: int) -> Json | None:
        """None if every imp is a private auction that it has no deal in."""
        imps = []
        for imp, space in zip(self._imps, self._spaces, strict=True):
            deals = [
                _present(
                    {
                        "id": deal.id,
                        "bidfloor": _cpm(deal.floor),
                        "bidfloorcur": self._currency,
                        "at": deal.pricing,
                        "wseat": deal.seats,
                        "wadomain": deal.domains,
                    }
                )
                for deal in space.deals
                if deal.exchange_id in (None, exchange_id)
            ]
            if deals:
                imps.append(imp | {"pmp": {"private_auction": int(space.is_private), "deals": deals}})
            elif not space.is_private:
                imps.append(imp)
        return self._shared | {"imp": imps, "tmax": milliseconds} if imps else None


def _media(source: Json) -> Json:
    media = {name: value for name, value in source.items() if name != "ext"}
    media |= {name: items(media[name]) for name in _LISTS if name in media}
    return _present(media | {name: whole(media[name]) for name in _NUMBERS if name in media})


def _place(source: Json, auction: Auction) -> Json:
    place = _only(source, _HARMLESS_PLACE) if auction.request.is_private else dict(source)
    place |= {name: texts(place[name]) for name in ("cat", "sectioncat", "pagecat") if name in place}
    publisher = (
        {"id": str(auction.app.id)} if auction.app else _only(obj(source.get("publisher")), ("id", "name", "domain"))
    )
    return _present(place | {"id": text(place.get("id")), "publisher": publisher})


def _device(source: Json, auction: Auction) -> Json:
    geo, is_private = obj(source.get("geo")), auction.request.is_private
    device = _only(source, _HARMLESS_DEVICE) if is_private else dict(source)
    if is_private:
        device |= {"ip": _network(source.get("ip"), 24), "ipv6": _network(source.get("ipv6"), 48)}
    device["geo"] = _present((_only(geo, _HARMLESS_GEO) if is_private else geo) | {"country": auction.request.country})
    return _present(device | {name: whole(device[name]) for name in _DEVICE_NUMBERS if name in device})


def _network(address: Any, bits: int) -> str:
    try:
        return str(ipaddress.ip_network(f"{text(address)}/{bits}", strict=False).network_address)
    except ValueError:
        return ""


def _user(source: Json, is_private: bool) -> Json:
    consent = {"consent": field_or_ext(source, "consent")}
    if is_private:
        return _present(consent)
    rest = {name: value for name, value in obj(source.get("ext")).items() if name not in ("consent", "eids")}
    return _present(source | consent | {"eids": items(field_or_ext(source, "eids")), "ext": rest})


def _regulations(source: Json) -> Json:
    found = {name: read(field_or_ext(source, name)) for name, read in _REGULATIONS.items()}
    return _present(found | {"gpp_sid": list(map(whole, items(field_or_ext(source, "gpp_sid"))))})


def _chain(source: Json, auction: Auction) -> Json:
    earlier = obj(field_or_ext(obj(source.get("source")), "schain") or obj(source.get("ext")).get("schain"))
    domain = auction.index.catalog.domain or urlsplit(auction.origin).hostname
    ours = {
        "asi": domain,
        "sid": str(auction.app.id) if auction.app else "unregistered",
        "rid": auction.request.id,
        "hp": 1,
    }
    is_complete = auction.app is not None and (not earlier or bool(whole(earlier.get("complete"))))
    return {"ver": "1.0", "complete": int(is_complete), "nodes": [*map(obj, items(earlier.get("nodes"))[:20]), ours]}
