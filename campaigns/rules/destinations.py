"""Where a click may lead: a web page, or a deep link into an app or a store."""

import re
from urllib.parse import urlsplit

from django.utils.encoding import iri_to_uri

from campaigns.rules.targeting import ascii_name

_DEEP_LINK = re.compile(r"(?P<scheme>[a-z][a-z0-9+.-]{1,50})://[^\s\\<>\"]*", re.IGNORECASE)
# These run code, or open what is on the device. Android's `intent` can name any of them.
_UNSAFE_SCHEMES = {
    *("javascript", "vbscript", "livescript", "data", "blob", "file", "filesystem", "content", "about", "view-source"),
    *("jar", "intent", "chrome", "ftp", "ftps", "sftp", "smb", "ws", "wss", "search-ms", "ms-msdt"),
}
_STORE_LINK = re.compile(
    r"(?:market://|https?://play\.google\.com/store/apps/)details\?(?:[^#]*&)?id=(?P<bundle>[\w.]+)"
    r"|(?:itms-appss?|https?)://(?:apps|itunes)\.apple\.com/[^?#]*\bid(?P<number>[0-9]+)",
    re.IGNORECASE,
)
_STORE_PAGES = {
    "market://": "https://play.google.com/store/apps/",
    "itms-apps://": "https://",
    "itms-appss://": "https://",
}


def is_web_address(url: str) -> bool:
    return url.lower().startswith(("http:", "https:"))


def is_deep_link(url: str) -> bool:
    found = _DEEP_LINK.fullmatch(url)
    if found is None or is_web_address(url) or not url.isprintable():
        return False
    return found["scheme"].lower() not in _UNSAFE_SCHEMES


def web_page_of(landing_url: str, fallback_url: str) -> str:
    """Where a device lands if it has no app for the link. Blank if that is nowhere."""
    if is_web_address(landing_url):
        return landing_url
    if fallback_url:
        return fallback_url
    for scheme, page in _STORE_PAGES.items():
        if landing_url.lower().startswith(scheme):
            return page + landing_url[len(scheme) :]
    return ""


def app_in_store_link(url: str) -> str:
    """Its bundle on Google Play, or its number in the App Store. Blank for any other link."""
    found = _STORE_LINK.match(url)
    return (found["bundle"] or found["number"]) if found else ""


def ascii_url(url: str) -> str:
    """As a header or a player needs it."""
    if url.isascii():
        return url
    if is_web_address(url):
        host, colon, port = urlsplit(url).netloc.rpartition("@")[2].partition(":")
        url = url.replace(host + colon + port, ascii_name(host) + colon + port, 1)
    return iri_to_uri(url)
