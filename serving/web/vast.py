"""GET /vast: a tag that any video player can call."""

import re
import secrets
from urllib.parse import unquote_plus

from django.http import HttpRequest, HttpResponse

from campaigns.api.errors import invalid
from campaigns.rules.targeting import CONNECTIONS, bare_domain
from serving.auction.answer import write_bids
from serving.openrtb.documents import Json
from serving.tenants.snapshot import Snapshot
from serving.web.auctions import AuctioningView, no_bid_reason
from serving.web.schema import vast_schema
from serving.web.views import markup_response, origin_of

TMAX = 500
DEFAULT_VERSION = "3.0"
# OpenRTB's protocols for each version, inline and as a wrapper. A player reads earlier versions too.
_PROTOCOLS = {"2.0": [2, 5], "3.0": [3, 6], "4.0": [7, 8], "4.1": [11, 12], "4.2": [13, 14]}
_SHORT_VERSIONS = {"2": "2.0", "3": "3.0", "4": "4.0"}
_VIDEO_NUMBERS = ("w", "h", "minduration", "maxduration", "skip")
_PRIVACY_FLAGS = ("gdpr", "coppa", "lmt", "gpc", "atts")
_UNFILLED_MACRO = re.compile(r"\[[\w.-]+\]|\$?\{+[\w.-]+\}+|%%[\w.-]+%%|__[\w.-]+__")


class VastView(AuctioningView):
    @vast_schema
    async def get(self, request: HttpRequest) -> HttpResponse:
        result = await self.hold_auction(request)
        if result and result.winners:
            return markup_response(write_bids(result)[0].fields["adm"], "application/xml")
        # Players take any status but 200 for a fault.
        reason = no_bid_reason(result)
        response = markup_response(_empty_vast(_version(request), reason), "application/xml")
        response["X-No-Bid-Reason"] = reason
        return response

    async def document(self, request: HttpRequest, snapshot: Snapshot) -> Json:
        query = _query(request)
        if "app" not in query:
            raise invalid("app", "is required: the bundle of the app, or the domain of the site")
        imp = {
            "id": "1",
            "tagid": query.get("unit"),
            "secure": int(origin_of(request).startswith("https:")),
            "video": _video(query, _version(request)),
            **_key_values(request, "kv"),
        }
        privacy: Json = {name: query[name] for name in ("gdpr", "us_privacy", "gpp", "coppa", "gpc") if name in query}
        if "gpp_sid" in query:
            privacy["gpp_sid"] = query["gpp_sid"].split(",")
        return {
            "id": secrets.token_hex(12),
            "tmax": TMAX,
            "test": query.get("test"),
            "imp": [imp],
            **_place(query),
            "device": _device(query),
            "regs": privacy,
            "user": {"consent": query.get("gdpr_consent"), **_key_values(request, "user_kv")},
        }


def _query(request: HttpRequest) -> Json:
    """A macro that the player has left unfilled counts as no value. As a privacy flag it stays, and is a refusal."""
    values = {name: str(value).strip() for name, value in request.GET.items()}
    return {
        name: value
        for name, value in values.items()
        if value and (name in _PRIVACY_FLAGS or not _UNFILLED_MACRO.fullmatch(value))
    }


def _place(query: Json) -> Json:
    place = {"bundle": query["app"]}
    if "keywords" in query:
        place["keywords"] = query["keywords"]
    if "page" not in query:
        return {"app": place}
    return {"site": place | {"domain": bare_domain(query["page"]), "page": query["page"]}}


def _device(query: Json) -> Json:
    device: Json = {name: query[name] for name in ("ifa", "lmt", "atts", "os", "osv", "language") if name in query}
    if "connection" in query:
        connection = query["connection"].lower()
        if connection not in CONNECTIONS:
            raise invalid("connection", f"must be one of {', '.join(CONNECTIONS)}")
        device["connectiontype"] = CONNECTIONS.index(connection) + 1
    return device


def _key_values(request: HttpRequest, name: str) -> Json:
    """The parameter is a query of its own, as in other ad servers' tags. It may also be repeated."""
    data: dict[str, list[str]] = {}
    queries = filter(_is_filled, request.GET.getlist(name))
    for pair in filter(_is_filled, "&".join(queries).split("&")):
        key, equals, values = pair.partition("=")
        if not key.strip() or not equals:
            raise invalid(name, "must hold pairs such as section=sport")
        if filled := list(filter(_is_filled, unquote_plus(values).split(","))):
            data.setdefault(unquote_plus(key).strip(), []).extend(filled)
    return {"ext": {"data": data}} if data else {}


def _is_filled(value: str) -> bool:
    return bool(value.strip()) and not _UNFILLED_MACRO.fullmatch(value.strip())


def _version(request: HttpRequest) -> str:
    asked = _query(request).get("version", DEFAULT_VERSION)
    version = _SHORT_VERSIONS.get(asked, str(asked))
    if version not in _PROTOCOLS:
        raise invalid("version", f"must be one of {', '.join(_PROTOCOLS)}")
    return version


def _empty_vast(version: str, reason: str) -> str:
    namespace = ' xmlns="http://www.iab.com/VAST"' if version.startswith("4") else ""
    return f'<?xml version="1.0" encoding="UTF-8"?><VAST version="{version}"{namespace}><!-- No ad: {reason} --></VAST>'


def _video(query: Json, version: str) -> Json:
    video: Json = {
        "mimes": query.get("mimes", "video/mp4,video/webm").split(","),
        "protocols": [code for known, codes in _PROTOCOLS.items() if known <= version for code in codes],
        "linearity": 1,
    }
    for name in _VIDEO_NUMBERS:
        if name in query:
            if not re.fullmatch(r"[0-9]{1,6}", query[name]):
                raise invalid(name, "must be a whole number")
            video[name] = int(query[name])
    return video
