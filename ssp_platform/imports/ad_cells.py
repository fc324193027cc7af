"""Reads the cells that describe an ad. Each reader raises ValueError."""

import re
from collections.abc import Callable
from typing import Any

from campaigns.reading.numbers import read_count, read_percentage
from campaigns.reading.words import plain, split_list, tidy
from campaigns.rules.destinations import is_web_address
from campaigns.rules.targeting import parse_dimension

# A row has an ad if it has one of these.
CONTENT = ("ad_tag", "iframe_tag", "vast_url", "video_url", "image_url", "headline")
IMPRESSION_TRACKERS = ("impression_trackers", "impression_tracker_2", "impression_tracker_3")
CLICK_TRACKERS = ("click_trackers", "click_tracker_2", "click_tracker_3")

# A plan may only say whether a tag is to come.
_PLACEHOLDERS = ("yes", "no", "y", "n", "x", "true", "false", "tbd", "tbc", "tba", "pending", "to come", "to follow")
_TAG = re.compile(r"(<[^<>]*>)")
_PIXEL = re.compile(r"""<img\b[^>]*?\ssrc=(?:"([^"]+)"|'([^']+)'|([^"'\s>]+))""", re.IGNORECASE)
_BETWEEN_URLS = re.compile(r"[,;|]?\s+|[,|](?=https?://)", re.IGNORECASE)
_CLOCK_LENGTH = re.compile(r"(?:00?:)?(\d{0,2}):([0-5]\d)")
_MINUTES_OR_SECONDS = re.compile(r"00?:(0[5-9]|[1-5]\d):00")
_SECONDS = re.compile(r'(\d{1,4}) ?(s|secs?|seconds?|")?', re.IGNORECASE)


def is_placeholder(text: str) -> bool:
    return len(text) < 20 and plain(text) in _PLACEHOLDERS


def _trackers(text: str) -> list[str]:
    """A tracker's own commas and semicolons are kept."""
    urls = []
    for part in _TAG.split(text):
        if _TAG.fullmatch(part):
            urls.append(_pixel_source(part))
        else:
            urls += filter(None, _BETWEEN_URLS.split(part.lstrip(",;|")))
    return urls


def _pixel_source(tag: str) -> str:
    pixel = _PIXEL.match(tag)
    if pixel is None:
        raise ValueError(f"holds {tag[:40]!r}; a tracker is a URL, or an <img> tag with one")
    # `html.unescape` would also turn the `&reg=` of a query into `®=`, which a browser does not.
    return "".join(pixel.groups("")).strip().replace("&amp;", "&")


def _ad_tag(text: str) -> str:
    if "<" not in text and not is_web_address(text):
        raise ValueError(f"must be HTML, or a VAST tag's URL, not {text[:40]!r}")
    if re.match(r"(<\?xml[^>]*>\s*)?<VAST\b", text, re.IGNORECASE):
        raise ValueError("is a VAST document; give the URL that serves it")
    if re.search(r"\b(src|href)=[“”‘’]", text, re.IGNORECASE):
        raise ValueError("has curly quotes, which a browser does not read; ask for the tag as plain text")
    return text


def _seconds(text: str) -> int:
    if _MINUTES_OR_SECONDS.fullmatch(text):
        raise ValueError(f"{text!r} is how a spreadsheet stores 0:{text[-5:-3]}; write the seconds alone")
    if clock := _CLOCK_LENGTH.fullmatch(text):
        return 60 * int(clock[1] or 0) + int(clock[2])
    if seconds := _SECONDS.fullmatch(tidy(text)):
        return int(seconds[1])
    raise ValueError(f"must be a length such as 15, 15s or 0:15, not {text[:40]!r}")


def read_size(text: str) -> tuple[int, int]:
    sizes = parse_dimension("size", split_list(text))
    if len(sizes) != 1:
        raise ValueError(f"must be the ad's one size, such as 320x50, not {text[:40]!r}")
    width, height = sizes[0].split("x")
    return int(width), int(height)


def _weight(text: str) -> int:
    if not text.endswith("%"):
        return read_count(text)
    return round(read_percentage(text))


def _line(text: str) -> str:
    return " ".join(text.split())


READERS: dict[str, Callable[[str], Any]] = {
    **dict.fromkeys(("ad", "headline", "body", "sponsor", "call_to_action", "advertised_domain"), _line),
    **dict.fromkeys(("vast_url", "video_url", "image_url", "landing_url", "deep_link", "fallback_url"), str),
    **dict.fromkeys((*IMPRESSION_TRACKERS, *CLICK_TRACKERS), _trackers),
    **dict.fromkeys(("duration", "skip_offset"), _seconds),
    **dict.fromkeys(("ad_tag", "iframe_tag"), _ad_tag),
    "dimensions": read_size,
    "ad_categories": split_list,
    "weight": _weight,
}
