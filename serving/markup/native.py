"""Native 1.0 to 1.2."""

from math import isclose

from campaigns.api.errors import ApiError
from campaigns.rules.catalog import AdRule
from serving.markup.links import AdLinks
from serving.openrtb.creative import Size
from serving.openrtb.documents import Json, read_document, write_document
from serving.openrtb.fields import items, obj
from serving.openrtb.native import (
    ICON,
    IMPRESSION_EVENT,
    MAIN_IMAGE,
    PIXEL_METHOD,
    Asset,
    Data,
    Image,
    NativeRequest,
    Title,
)

_BEFORE_EVENT_TRACKERS = ("1", "1.0", "1.1")
_TEXT_OF_DATA_TYPE = {1: "sponsor", 2: "body", 12: "call_to_action"}


def has_assets(ad: AdRule, wanted: NativeRequest) -> bool:
    """It needs every required one, and at least one."""
    missing = [asset for asset in wanted.assets if not _has(ad, asset)]
    return len(missing) < len(wanted.assets) and not any(asset.is_required for asset in missing)


def write_native(ad: AdRule, links: AdLinks, wanted: NativeRequest) -> str:
    native: Json = {
        "ver": wanted.version if wanted.version in _BEFORE_EVENT_TRACKERS else "1.2",
        "assets": [{"id": asset.id, **_content(ad, links, asset)} for asset in wanted.assets if _has(ad, asset)],
        "link": {"url": links.click},
    }
    if ad.click_trackers:
        native["link"]["clicktrackers"] = ad.click_trackers
    return _tracked(native, [links.impression, *ad.impression_trackers], wanted)


def track_native(markup: str, impression_url: str, wanted: NativeRequest) -> str:
    """Markup that cannot be read goes as it is, and `burl` still bills it."""
    try:
        document = obj(read_document(markup.encode()))
        return _tracked(dict(obj(document.get("native")) or document), [impression_url], wanted)
    except (ApiError, RecursionError):
        return markup


def _tracked(native: Json, impression_urls: list[str], wanted: NativeRequest) -> str:
    """It gets the kind of tracker that the request offers. One that names none may read either, so it gets both."""
    may_read_events = not wanted.offers_event_trackers and wanted.version not in _BEFORE_EVENT_TRACKERS
    if wanted.offers_impression_pixel or may_read_events:
        pixels = [{"event": IMPRESSION_EVENT, "method": PIXEL_METHOD, "url": url} for url in impression_urls]
        native["eventtrackers"] = [*items(native.get("eventtrackers")), *pixels]
    if not wanted.offers_impression_pixel:
        native["imptrackers"] = [*items(native.get("imptrackers")), *impression_urls]
    return write_document({"native": native} if wanted.is_wrapped else native).decode()


def _has(ad: AdRule, asset: Asset) -> bool:
    match asset.wanted:
        case Title():
            return True
        case Data() as data:
            return bool(_text(ad, data))
        case Image() as image:
            name, size = _image(ad, image)
            return bool(name) and _fits(size, image)
    return False


def _content(ad: AdRule, links: AdLinks, asset: Asset) -> Json:
    match asset.wanted:
        case Title() as title:
            return {"title": {"text": _shortened(ad.title, title.longest)}}
        case Data() as data:
            return {"data": {"type": data.type, "value": _shortened(_text(ad, data), data.longest)}}
        case Image() as image:
            name, size = _image(ad, image)
            image_type = ICON if image.type == ICON else MAIN_IMAGE
            return {"img": {"type": image_type, "url": links.file(name), "w": size.width, "h": size.height}}
    return {}


def _text(ad: AdRule, wanted: Data) -> str:
    return str(getattr(ad, _TEXT_OF_DATA_TYPE[wanted.type])) if wanted.type in _TEXT_OF_DATA_TYPE else ""


def _image(ad: AdRule, wanted: Image) -> tuple[str, Size]:
    if wanted.type == ICON:
        return ad.icon, Size(*ad.icon_size or (0, 0))
    return ad.image, Size(ad.width or 0, ad.height or 0)


def _fits(size: Size, wanted: Image) -> bool:
    if all(wanted.size) and not any(wanted.smallest):  # an app can scale an image to an exact size, but not reshape it
        return isclose(size.width * wanted.size.height, size.height * wanted.size.width, rel_tol=0.1)
    return size.width >= wanted.smallest.width and size.height >= wanted.smallest.height


def _shortened(text: str, longest: int) -> str:
    return text[: longest - 1] + "…" if 0 < longest < len(text) else text
