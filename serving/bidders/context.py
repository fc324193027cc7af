"""What exchanges are told of the app, the device and the person.

With a privacy signal, only what is listed here is passed on, so an identifier in a field that we do not know stays
behind.
"""

import ipaddress
from collections.abc import Sequence
from typing import Any

from serving.openrtb.documents import Json
from serving.openrtb.fields import field_or_ext, items, obj, text, texts, whole
from serving.openrtb.request import BidRequest

_DEVICE_NUMBERS = ("devicetype", "w", "h", "lmt", "dnt", "js", "connectiontype")
_CATEGORY_LISTS = ("cat", "sectioncat", "pagecat")
_HARMLESS_DEVICE = ("ua", "make", "model", "os", "osv", "language", *_DEVICE_NUMBERS)
_HARMLESS_GEO = ("country", "region", "utcoffset")
_HARMLESS_PLACE = (
    "id",
    "name",
    "bundle",
    "domain",
    "storeurl",
    *_CATEGORY_LISTS,
    "cattax",
    "ver",
    "privacypolicy",
    "paid",
)


def only(source: Json, names: Sequence[str]) -> Json:
    return {name: source[name] for name in names if name in source}


def present(fields: Json) -> Json:
    """Without the empty ones. A zero is not empty."""
    return {name: value for name, value in fields.items() if value or value == 0}


def place(source: Json, request: BidRequest, seller_id: str) -> Json:
    """The app, site or screen."""
    fields = only(source, _HARMLESS_PLACE) if request.is_private else dict(source)
    fields |= {name: texts(fields[name]) for name in _CATEGORY_LISTS if name in fields}
    fields["id"] = text(fields.get("id"))
    fields["publisher"] = {"id": seller_id}  # what the request claims may be another seller's
    return present(fields)


def device(request: BidRequest) -> Json:
    source = obj(request.source.get("device"))
    geo = obj(source.get("geo"))
    if request.is_private:
        fields = only(source, _HARMLESS_DEVICE)
        fields["ip"] = _network(source.get("ip"), 24)
        fields["ipv6"] = _network(source.get("ipv6"), 48)
        geo = only(geo, _HARMLESS_GEO)
    else:
        fields = dict(source)
    fields["geo"] = present(geo | {"country": request.country})
    fields |= {name: whole(fields[name]) for name in _DEVICE_NUMBERS if name in fields}
    return present(fields)


def _network(address: Any, bits: int) -> str:
    try:
        return str(ipaddress.ip_network(f"{text(address)}/{bits}", strict=False).network_address)
    except ValueError:
        return ""


def user(request: BidRequest) -> Json:
    source = obj(request.source.get("user"))
    consent = {"consent": field_or_ext(source, "consent")}
    if request.is_private or not source:
        return present(consent)
    extension = {name: value for name, value in obj(source.get("ext")).items() if name not in ("consent", "eids")}
    return present(source | consent | {"eids": items(field_or_ext(source, "eids")), "ext": extension})


def regulations(request: BidRequest) -> Json:
    source = obj(request.source.get("regs"))
    if not source:
        return {}
    gpp = field_or_ext(source, "gpp")
    fields = {
        "coppa": whole(field_or_ext(source, "coppa")),
        "gdpr": whole(field_or_ext(source, "gdpr")),
        "us_privacy": text(field_or_ext(source, "us_privacy")),
        "gpp": gpp if type(gpp) is str else "",
        "gpp_sid": list(map(whole, items(field_or_ext(source, "gpp_sid")))),
    }
    return present(fields)
