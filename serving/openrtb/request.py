"""A bid request."""

from typing import Any

from msgspec import Struct

from campaigns.api.errors import ApiError, invalid
from campaigns.reading.devices import OTHER_SYSTEM_NAMES
from campaigns.reading.places import country_of, region_code
from campaigns.rules.targeting import (
    DEVICE_TYPES,
    ascii_domain,
    bare_domain,
    country_codes,
    two_letter_codes,
    with_parent,
)
from serving.openrtb.category_lists import CategoryList, as_iab, category_list
from serving.openrtb.documents import Json, read_document
from serving.openrtb.dsa import DsaRequest, read_dsa
from serving.openrtb.fields import block_list, identifier, items, obj, text, texts, whole
from serving.openrtb.imp import Imp, read_imp
from serving.openrtb.prebid import PrebidRequest, read_prebid
from serving.openrtb.remembered import remembered_by
from serving.openrtb.screen import Screen, read_screen

MAX_IMPS = 100
MAX_INTERNATIONAL_DOMAINS = 500  # each is slow to respell
MAX_INTERNATIONAL_CHARACTERS = 15_000
_FURTHEST_ZONE = 14 * 60  # minutes from UTC

Traits = dict[str, tuple[str, ...]]  # the values of each targeting dimension


class BidRequest(Struct, frozen=True, kw_only=True):
    id: str
    imps: list[Imp]
    is_test: bool
    currencies: list[str]
    bundle: str
    country: str
    traits: Traits
    utc_offset: int | None  # minutes
    blocked_categories: CategoryList
    allowed_categories: CategoryList
    blocked_domains: list[str]
    blocked_apps: list[str]
    allowed_seats: list[str]
    blocked_seats: list[str]
    languages: list[str]
    dsa: DsaRequest | None
    screen: Screen | None  # only if it has an interstitial
    prebid: PrebidRequest | None
    source: Json  # only for passing on


def request_document(body: bytes) -> Json:
    document = read_document(body)
    if type(document) is not dict:
        raise ApiError(400, "invalid", "The body must be a JSON object.")
    return document


def parse_request(body: bytes) -> BidRequest:
    return read_request(request_document(body))


def read_request(source: Json) -> BidRequest:
    if not text(source.get("id")):
        raise invalid("id", "is required")
    imps = _imps(source)
    device = obj(source.get("device"))
    geo = read_geo(source)
    geo_traits = _geo_traits(geo)
    place_traits = _place_traits(obj(source.get("app") or source.get("site") or source.get("dooh")))
    return BidRequest(
        id=identifier(source["id"]),
        imps=imps,
        is_test=bool(whole(source.get("test"))),
        bundle=place_traits["app"][0],
        country=geo_traits["country"][0],
        traits={**_device_traits(device), **_browser_trait(device), **geo_traits, **place_traits},
        utc_offset=_utc_offset(geo),
        dsa=read_dsa(source) if "regs" in source else None,
        screen=read_screen(device) if any(imp.is_interstitial for imp in imps) else None,
        prebid=read_prebid(source),
        source=source,
        **_restrictions(source),
    )


@remembered_by("cur", "cattax", "bcat", "acat", "badv", "bapp", "wseat", "bseat", "wlang")
def _restrictions(source: Json) -> dict[str, Any]:
    cattax = whole(source.get("cattax"))
    return {
        "currencies": [code.upper() for code in texts(source.get("cur"))],
        "blocked_categories": category_list(block_list(source.get("bcat"), "bcat"), cattax),
        "allowed_categories": category_list(block_list(source.get("acat"), "acat"), cattax),
        "blocked_domains": _blocked_domains(source),
        "blocked_apps": [app.casefold() for app in block_list(source.get("bapp"), "bapp")],
        "allowed_seats": texts(source.get("wseat")),
        "blocked_seats": texts(source.get("bseat")),
        "languages": [language.lower() for language in texts(source.get("wlang"))],
    }


def read_geo(source: Json) -> Json:
    """The device's, with its gaps filled from the user's, unless that is of another country or region."""
    of_device = obj(obj(source.get("device")).get("geo"))
    if "user" not in source:
        return of_device
    of_user = obj(obj(source.get("user")).get("geo"))
    if not of_device or not of_user:
        return of_device or of_user
    for read in (_country, _region):
        if read(of_device) and read(of_user) and read(of_device) != read(of_user):
            return of_device
    return of_user | {name: value for name, value in of_device.items() if value not in (None, "")}


def stated_countries(source: Json) -> set[str]:
    """Of the device and of its user."""
    return {_country(obj(obj(source.get(name)).get("geo"))) for name in ("device", "user") if name in source}


def _blocked_domains(source: Json) -> list[str]:
    domains = block_list(source.get("badv"), "badv")
    international = [domain for domain in domains if not domain.isascii()]
    if len(international) > MAX_INTERNATIONAL_DOMAINS:
        raise invalid("badv", f"may hold {MAX_INTERNATIONAL_DOMAINS} names that are not in ASCII, at the most")
    if sum(map(len, international)) > MAX_INTERNATIONAL_CHARACTERS:
        raise invalid("badv", f"may hold {MAX_INTERNATIONAL_CHARACTERS:,} characters in names that are not in ASCII")
    return list(map(ascii_domain, domains))


def _country(geo: Json) -> str:
    return country_codes().get(text(geo.get("country")).upper(), "")


def _region(geo: Json) -> str:
    return text(geo.get("region")).casefold().rpartition("-")[2]


def _imps(source: Json) -> list[Imp]:
    listed = items(source.get("imp"))
    if not 1 <= len(listed) <= MAX_IMPS:
        raise invalid("imp", f"must hold 1 to {MAX_IMPS} objects")
    imps = [read_imp(imp, position) for position, imp in enumerate(listed)]
    if len({imp.id for imp in imps}) < len(imps):
        raise invalid("imp", "has two objects with the same id")
    return imps


def _bundle(place: Json) -> str:
    """A site's domain stands in for it."""
    bundle = text(place.get("bundle")) or bare_domain(text(place.get("domain")) or text(place.get("page")))
    return (bundle or text(place.get("id"))).casefold()


def _utc_offset(geo: Json) -> int | None:
    offset = whole(geo.get("utcoffset"))
    return offset if offset is not None and abs(offset) <= _FURTHEST_ZONE else None


@remembered_by("devicetype", "os", "make", "model")
def _device_traits(device: Json) -> Traits:
    code = whole(device.get("devicetype")) or 0
    device_type = DEVICE_TYPES[code - 1] if 1 <= code <= len(DEVICE_TYPES) else ""
    system = text(device.get("os")).casefold()
    return {
        "device_type": (device_type, "mobile") if device_type in ("phone", "tablet") else (device_type,),
        "make": (text(device.get("make")).casefold(),),
        "model": (text(device.get("model")).casefold(),),
        "os": (system, OTHER_SYSTEM_NAMES[system]) if system in OTHER_SYSTEM_NAMES else (system,),
    }


def _browser_trait(device: Json) -> Traits:
    return {"browser": (text(obj(device["ext"]).get("browser")).casefold() if "ext" in device else "",)}


@remembered_by("country", "region", "city")
def _geo_traits(geo: Json) -> Traits:
    country = _country(geo)
    return {
        "country": (country,),
        "region": _region_traits(geo, country),
        "city": (text(geo.get("city")).casefold(),),
    }


def _region_traits(geo: Json, country: str) -> tuple[str, ...]:
    """Both ca and us-ca, whether it says CA, US-CA or California."""
    stated = text(geo.get("region"))
    region = _region(geo)
    if not region:
        return ()
    country = country or country_of(stated)
    prefix = two_letter_codes().get(country, "").lower()
    code = region_code(country, stated).lower() if len(stated) > 2 else ""
    traits = (region, f"{prefix}-{region}")
    return (*traits, code, f"{prefix}-{code}") if code and code != region else traits


@remembered_by("bundle", "domain", "page", "id", "cat", "sectioncat", "pagecat", "cattax")
def _place_traits(place: Json) -> Traits:
    categories = texts(place.get("cat")) + texts(place.get("sectioncat")) + texts(place.get("pagecat"))
    in_iab = as_iab(categories, whole(place.get("cattax"))) if categories else []
    return {
        "category": tuple(each for category in in_iab for each in with_parent(category)),
        "app": (_bundle(place),),
    }
