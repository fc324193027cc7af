"""What an exchange is told of the app, the device and the person.

Where ids are withheld, only what is listed here is passed on, so an id in a field that we do not know stays behind.
"""

import ipaddress
from collections.abc import Sequence
from typing import Any

from serving.bidders.audience import Audience
from serving.openrtb.documents import Json
from serving.openrtb.fields import field_or_ext, items, obj, text, texts, whole
from serving.openrtb.request import BidRequest
from serving.privacy.bits import LONGEST_STRING
from serving.privacy.permissions import Data, Privacy
from serving.privacy.signals import UNREADABLE

CATEGORY_LISTS = ("cat", "sectioncat", "pagecat")
_DEVICE_NUMBERS = ("devicetype", "w", "h", "lmt", "dnt", "js", "connectiontype")
_HARMLESS_DEVICE = ("ua", "make", "model", "os", "osv", "language", "pxratio", *_DEVICE_NUMBERS)
_HARMLESS_GEO = ("country", "region", "utcoffset")
_COARSE_GEO = (*_HARMLESS_GEO, "metro", "city")
_HARMLESS_PLACE = (
    "id",
    "name",
    "bundle",
    "domain",
    "storeurl",
    *CATEGORY_LISTS,
    "cattax",
    "ver",
    "privacypolicy",
    "paid",
)
_PLACE_EXTENSIONS = ("data", "inventorypartnerdomain", "amp")  # any other may be one bidder's parameters
_COORDINATES = ("geo", "lat", "lon", "lng", "latitude", "longitude")
_GOOGLES_CONSENT = ("ConsentedProvidersSettings", "consented_providers_settings")
# A buyer's id for the person is ours, or another bidder's in `ext.prebid`. The others are written anew.
_NOT_PASSED_OF_USER = ("buyeruid", "buyeruids", "prebid", "consent", "eids", "ext", "geo")


def only(source: Json, names: Sequence[str]) -> Json:
    return {name: source[name] for name in names if name in source}


def without(source: Json, names: Sequence[str]) -> Json:
    return {name: value for name, value in source.items() if name not in names}


def without_extensions(listed: Any) -> list[Json]:
    """Of a list of objects. Their `ext` may hold anything, for any bidder."""
    return [without(obj(each), ["ext"]) for each in items(listed)]


def present(fields: Json) -> Json:
    """Without the empty ones. A zero is not empty."""
    return {name: value for name, value in fields.items() if value or value == 0}


def place(source: Json, audience: Audience, seller_id: str) -> Json:
    """The app, site or screen."""
    fields = only(source, _HARMLESS_PLACE) if Data.IDS in audience.withheld else dict(source)
    fields["ext"] = _extension(only(obj(fields.get("ext")), _PLACE_EXTENSIONS), audience)
    if not audience.gets_publishers_data:
        fields |= {name: without(obj(fields.get(name)), ["data"]) for name in ("ext", "content")}
    fields |= {name: texts(fields[name]) for name in CATEGORY_LISTS if name in fields}
    fields["id"] = text(fields.get("id"))
    fields["publisher"] = {"id": seller_id}  # what the request claims may be another seller's
    return present(fields)


def device(request: BidRequest, audience: Audience) -> Json:
    source = obj(request.source.get("device"))
    if Data.IDS in audience.withheld:
        fields = only(source, _HARMLESS_DEVICE)
        fields["ext"] = present({"atts": whole(field_or_ext(source, "atts"))})
    else:
        fields = source | {"ext": _extension(obj(source.get("ext")), audience)}
    if Data.ADDRESS in audience.withheld:
        fields["ip"] = _network(source.get("ip"))
        fields["ipv6"] = _network(source.get("ipv6"))
    fields["geo"] = present(_geo(source, audience) | {"country": request.country})
    fields |= {name: whole(fields[name]) for name in _DEVICE_NUMBERS if name in fields}
    return present(fields)


def _extension(extension: Json, audience: Audience) -> Json:
    """Without Prebid's own part, and without coordinates where the position is withheld."""
    fields = without(extension, ["prebid"])
    if Data.POSITION not in audience.withheld:
        return fields
    data = without(obj(fields.get("data")), _COORDINATES)
    return present(without(fields, _COORDINATES) | {"data": data})


def _geo(owner: Json, audience: Audience) -> Json:
    geo = obj(owner.get("geo"))
    if Data.POSITION not in audience.withheld:
        return geo
    return only(geo, _HARMLESS_GEO if Data.IDS in audience.withheld else _COARSE_GEO)


def _network(written: Any) -> str:
    """Its /24, or its /48 in IPv6."""
    try:
        address = ipaddress.ip_address(text(written))
    except ValueError:
        return ""
    address = getattr(address, "ipv4_mapped", None) or address
    kept_bytes = 3 if address.version == 4 else 6
    return str(ipaddress.ip_address(address.packed[:kept_bytes].ljust(len(address.packed), b"\0")))


def user(request: BidRequest, audience: Audience) -> Json:
    source = obj(request.source.get("user"))
    extension = obj(source.get("ext"))
    fields: Json = {"consent": _sendable(audience.consent), "ext": only(extension, _GOOGLES_CONSENT)}
    if Data.IDS in audience.withheld or not source:
        return present(fields)
    eids = map(obj, items(field_or_ext(source, "eids")))
    fields["eids"] = [eid for eid in eids if eid and text(eid.get("source")) not in audience.others_eid_sources]
    fields["geo"] = _geo(source, audience)
    if Data.PROFILE in audience.withheld or not audience.gets_publishers_data:
        return present(only(source, ["id"]) | fields)
    fields["ext"] = _extension(without(extension, _NOT_PASSED_OF_USER), audience)
    return present(without(source, _NOT_PASSED_OF_USER) | fields)


def regulations(request: BidRequest, privacy: Privacy) -> Json:
    """As we read them, so an exchange also hears of what the app's setting or the person's country implies."""
    signals = privacy.signals
    extension = obj(obj(request.source.get("regs")).get("ext"))
    fields = {
        "coppa": None if signals.coppa is None else int(signals.coppa),
        "gdpr": None if signals.gdpr is None else int(signals.gdpr),
        "us_privacy": _sendable(privacy.strictest_us_privacy()),
        "gpp": _sendable(signals.gpp[0]) if len(signals.gpp) == 1 else "",  # of two, either may be the wrong one
        "gpp_sid": signals.gpp_sid,
        "ext": present({"gpc": "1" if signals.gpc else None, "dsa": obj(extension.get("dsa"))}),
    }
    return present(fields)


def _sendable(string: str) -> str:
    return string if string != UNREADABLE and len(string) <= LONGEST_STRING else ""
