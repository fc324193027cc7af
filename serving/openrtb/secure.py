"""What a secure page may load: HTTPS and, as in browsers, anything on the device's own loopback.

Markup is judged by what it loads. A link that a person may follow, a namespace or a word in its text is no load.
Every pattern here takes linear time, since a bid's markup may be half a megabyte of anything.
"""

import html
import json
import re
from collections.abc import Iterator
from typing import Any

from serving.openrtb.documents import without_comments

_LOOPBACK = r"(?:(?:[a-z0-9-]{1,63}\.){0,8}localhost|127(?:\.\d{1,3}){3}|\[::1\])(?::\d{1,5})?"
_PLAIN = rf"""http:[/\\]*+(?=[\w\[%$])(?!{_LOOPBACK}(?:[/?#"'\s<>)\]]|$))"""
_MAY_BE_PLAIN = re.compile(r"h\s*+t\s*+t\s*+p\s*+[:&]|&#", re.IGNORECASE)  # browsers drop tabs and line breaks
_PLAIN_ADDRESS = re.compile(rf"\s*+{_PLAIN}", re.IGNORECASE)
_PLAIN_IN_A_LIST = re.compile(rf"(?:^|,)\s*+{_PLAIN}", re.IGNORECASE)
_PLAIN_IN_A_REFRESH = re.compile(rf"""url\s*+=\s*+["']?{_PLAIN}""", re.IGNORECASE)
_PLAIN_IN_A_STYLE = re.compile(rf"""(?:url\(|set\(|@import)\s*+["']?{_PLAIN}(?!www\.w3\.org/)""", re.IGNORECASE)
# A script may load any address that it holds, unless that is plainly a namespace or a click's destination.
_PLAIN_IN_A_SCRIPT = re.compile(
    rf"""(?P<click>(?:click_?(?:tag|url|through)\w{{0,9}}|location|location\.href|\.open|<a\s++href)\\?["']?\s*+[=(:]\s*+\\?)?"""
    rf"""(?:["'`]|url\(|\bsrc=){_PLAIN}(?!www\.w3\.org/|schema\.org)""",
    re.IGNORECASE,
)

_ATTRIBUTES = r"""(?:[^>=]++|=\s*+(?:"[^"]*+"?|'[^']*+'?)?)*+"""
_HTML_PART = re.compile(
    r"<!--(?:-?>|.*?(?:--!?>|\Z))"
    rf"|<(?P<holder>script|style|textarea)\b(?P<holders_attributes>{_ATTRIBUTES})(?P<code>.*?)(?:</(?P=holder)|\Z)"
    rf"|<(?P<tag>[a-z][\w:-]*+)(?P<attributes>{_ATTRIBUTES})",
    re.IGNORECASE | re.DOTALL,
)
_ATTRIBUTE = re.compile(r"""([^\s/=>]++)(?:\s*+=\s*+(?:"([^"]*+)|'([^']*+)|([^\s>]*+))["']?)?""")
_BREAKS = re.compile(r"[\t\r\n]")
_LOADED_ATTRIBUTES = {"src", "poster", "data", "background", "data-src", "lowsrc"}
_LOADED_LISTS = {"srcset", "imagesrcset", "data-srcset"}
_TAGS_THAT_LOAD_HREF = {"link", "image", "use", "script", "base", "feimage"}
_LINK_THAT_ONLY_NAMES = re.compile(r"""\bitemprop\b|\brel\s*+=\s*+["']?(?:canonical|author|license)\b""", re.IGNORECASE)

_VAST_TEXT = re.compile(
    r"<(?P<name>[\w:]++)[^<>]*+>\s*+(?:<!\[CDATA\[(?P<data>.*?)(?:\]\]>|\Z)|(?P<text>[^<]*+))", re.DOTALL
)
_NOT_LOADED_IN_VAST = ("ClickThrough", "AdSystem", "AdTitle", "Description", "Advertiser", "AltText", "AdParameters")

_NOT_LOADED_IN_NATIVE = {"title", "data", "privacy", "fallback", "ext"}
_DEEPEST = 8


def is_secure_address(url: str) -> bool:
    return not _PLAIN_ADDRESS.match(url)


def is_secure_markup(markup: str) -> bool:
    """HTML, VAST, or a native ad's JSON."""
    if not _MAY_BE_PLAIN.search(markup):
        return True
    if markup.startswith("{"):
        return _is_secure_native(markup)
    return _is_secure_vast(markup) if "<VAST" in markup[:1000] else _is_secure_html(markup)


def _is_secure_html(markup: str, depth: int = 0) -> bool:
    for part in _HTML_PART.finditer(markup):
        if not _MAY_BE_PLAIN.search(part[0]):
            continue
        tag = (part["holder"] or part["tag"] or "").lower()
        attributes = part["holders_attributes"] or part["attributes"] or ""
        if tag == "link" and _LINK_THAT_ONLY_NAMES.search(attributes) and "stylesheet" not in attributes.lower():
            continue
        if any(_loads_plainly(tag, name, value, depth) for name, value in _attributes(attributes)):
            return False
        if tag == "style" and _PLAIN_IN_A_STYLE.search(part["code"]):
            return False
        if tag == "script" and "ld+json" not in attributes and _script_loads_plainly(part["code"]):
            return False
    return True


def _attributes(written: str) -> Iterator[tuple[str, str]]:
    for name, *values in _ATTRIBUTE.findall(written):
        value = "".join(values)
        if _MAY_BE_PLAIN.search(value):
            yield name.lower(), _BREAKS.sub("", html.unescape(value))


def _loads_plainly(tag: str, name: str, value: str, depth: int) -> bool:
    if name == "src" and value.lstrip().lower().startswith("javascript:"):
        return bool(_PLAIN_IN_A_SCRIPT.search(value))
    if (tag, name) == ("param", "value"):
        return not is_secure_address(value)
    if name in _LOADED_ATTRIBUTES or (name.endswith("href") and tag in _TAGS_THAT_LOAD_HREF):
        return not is_secure_address(value)
    if name in _LOADED_LISTS:
        return bool(_PLAIN_IN_A_LIST.search(value))
    if tag == "meta" and name == "content":
        return bool(_PLAIN_IN_A_REFRESH.search(value))
    if name == "style":
        return bool(_PLAIN_IN_A_STYLE.search(value))
    if name == "srcdoc":
        return depth >= _DEEPEST or not _is_secure_html(value, depth + 1)
    return name.startswith("on") and _script_loads_plainly(value)


def _script_loads_plainly(code: str) -> bool:
    return any(not found["click"] for found in _PLAIN_IN_A_SCRIPT.finditer(code.replace("\\/", "/")))


def _is_secure_vast(markup: str) -> bool:
    for element in _VAST_TEXT.finditer(without_comments(markup)):
        content = element["data"] or html.unescape(element["text"] or "")
        if element["name"].endswith("HTMLResource"):
            if not _is_secure_html(content):
                return False
        elif not element["name"].endswith(_NOT_LOADED_IN_VAST) and not is_secure_address(content):
            return False
    return True


def _is_secure_native(markup: str) -> bool:
    try:
        return all(map(_is_secure_value, _loaded_in_native(json.loads(markup), "")))
    except (ValueError, RecursionError):
        return False


def _loaded_in_native(value: Any, name: str) -> Iterator[str]:
    if type(value) is str:
        yield value
    elif type(value) is list:
        for item in value:
            yield from _loaded_in_native(item, name)
    elif type(value) is dict:
        for key, item in value.items():
            if key not in _NOT_LOADED_IN_NATIVE and (name, key) != ("link", "url"):
                yield from _loaded_in_native(item, key)


def _is_secure_value(value: str) -> bool:
    """A native ad's `jstracker` is HTML, and its `vasttag` is VAST."""
    return is_secure_markup(value) if value.lstrip().startswith("<") else is_secure_address(value)
