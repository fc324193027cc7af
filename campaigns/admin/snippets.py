"""The code that a publisher pastes, for each client. Every value is escaped for the snippet's own language."""

import json
from collections.abc import Callable
from dataclasses import dataclass
from html import escape
from typing import NamedTuple
from urllib.parse import quote

from django.template import Context, Engine

from campaigns.models import AdUnit
from campaigns.models.supply import FORMATS

KEY_PLACEHOLDER = "PUBLIC_KEY"
USUAL_SIZE = "300x250"  # for a unit that takes any
_SETUP = "setup"
_TITLES = {
    _SETUP: "Once, when the app starts",
    "banner": "Banner",
    "video": "Video",
    "native": "Native",
    "interstitial": "Interstitial",
    "rewarded": "Rewarded video",
}
_FORMAT_OF_FULL_SCREEN = {"interstitial": "banner", "rewarded": "video"}


def _in_url(text: str) -> str:
    return quote(text, safe="")


def _javascript(text: str) -> str:
    """It sits in a script element, which a `<` could end."""
    return json.dumps(text).replace("<", r"\u003c")


def _kotlin(text: str) -> str:
    return json.dumps(text).replace("$", r"\$")


def _swift(text: str) -> str:
    escaped = text.replace("\\", r"\\").replace('"', r"\"")
    return '"' + "".join(each if each.isprintable() else rf"\u{{{ord(each):x}}}" for each in escaped) + '"'


@dataclass(frozen=True, kw_only=True)
class Client:
    name: str
    title: str
    parts: tuple[str, ...]
    literal: Callable[[str], str]
    note: str


CLIENTS = (
    Client(name="tag", title="Web tag", parts=("banner",), literal=escape, note="Paste it where the ad goes."),
    Client(
        name="prebid",
        title="Prebid.js",
        parts=FORMATS,
        literal=_javascript,
        note="The page must load Prebid.js, built with prebidServerBidAdapter.",
    ),
    Client(
        name="android",
        title="Android",
        parts=(_SETUP, *FORMATS, *_FORMAT_OF_FULL_SCREEN),
        literal=_kotlin,
        note="Kotlin, with Prebid Mobile 3. The package name must be the app's bundle, or one of its other ids.",
    ),
    Client(
        name="ios",
        title="iOS",
        parts=(_SETUP, *FORMATS, *_FORMAT_OF_FULL_SCREEN),
        literal=_swift,
        note="Swift, with Prebid Mobile 3. The bundle id, or the App Store id if you set it, must be one of the app's.",
    ),
    Client(name="vast", title="VAST", parts=("video",), literal=_in_url, note="Give it to a player as its ad tag."),
)


class Snippet(NamedTuple):
    name: str
    title: str
    code: str


def formats_of(unit: AdUnit) -> list[str]:
    return [name for name in FORMATS if name in (unit.formats or FORMATS)]


def snippets_for(unit: AdUnit, client: Client, origin: str) -> list[Snippet]:
    """Empty if the client shows none of the unit's formats."""
    context = Context(_values(unit, client, origin), autoescape=False, use_l10n=False)
    snippets = []
    for part in client.parts:
        if _FORMAT_OF_FULL_SCREEN.get(part, part) in (_SETUP, *formats_of(unit)):
            name = f"{client.name}_{part}"
            code = Engine.get_default().get_template(f"snippets/{name}.txt").render(context)
            snippets.append(Snippet(name, _TITLES[part], code.strip()))
    return snippets


def _values(unit: AdUnit, client: Client, origin: str) -> dict[str, object]:
    size_names = unit.sizes or [USUAL_SIZE]
    sizes = [[int(side) for side in name.split("x")] for name in size_names]
    width, height = sizes[0]
    return {
        "origin": origin,
        "key": KEY_PLACEHOLDER,
        "endpoint": client.literal(f"{origin}/openrtb2/auction?key={KEY_PLACEHOLDER}"),
        "status": client.literal(f"{origin}/status"),
        "bundle": client.literal(unit.app.bundle),
        "tag": client.literal(unit.tag),
        "size_names": ",".join(size_names),
        "sizes": sizes,
        "width": width,
        "height": height,
    }
