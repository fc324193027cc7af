"""The bids in an exchange's answer."""

import re
from collections.abc import Callable, Sequence
from decimal import Decimal
from typing import Any
from urllib.parse import unquote

from msgspec import Struct

from campaigns.api.errors import ApiError
from campaigns.rules.catalog import live_ad_key
from campaigns.rules.targeting import bare_domain
from serving.openrtb import fields
from serving.openrtb.creative import Creative, Media, Size, is_sequence
from serving.openrtb.documents import Json, read_document, without_comments, write_document
from serving.openrtb.fields import codes, items, obj, text, texts, whole

MAX_BIDS = 100
MAX_DOMAINS = 20
MAX_INTERNATIONAL_CHARACTERS = 100  # in a bid's domains that are not in ASCII, which are slow to respell
MAX_URL_LENGTH = 4000
# Macros are filled when the auction's time is nearly up.
MAX_URL_MACROS = 30
MAX_MARKUP_MACROS = 500
_INLINE_PROTOCOLS = frozenset({1, 2, 3, 7, 11, 13, 15})
_NO_BID_IN_WORDS = re.compile(rb'(?:\xef\xbb\xbf)?\s*"?(?:ok|no[ _-]?(?:bid|content|ad|fill)s?)?"?\s*', re.IGNORECASE)
_VAST_DURATION = re.compile(r"<Duration>\s*(?:<!\[CDATA\[\s*)?(\d\d?):(\d\d):(\d\d)")
_VAST_ROOT = re.compile(r"\A\s*<(?:\?xml[^>]*>\s*<)?VAST\s[^>]*version")
_VAST_AD = re.compile(r"<(?:\w+:)?(?:InLine|Wrapper)\b", re.IGNORECASE)
_NO_BID_IN_VAST = re.compile(rb"\s*(?:<\?xml[^>]*>\s*)?<VAST\b[^>]*>\s*(?:</VAST>\s*)?")
_VAST_MIME = re.compile(r"""<MediaFile\s(?:[^<>]*?\s)?type\s*=\s*["']([\w./+-]{1,100})""")


class Bid(Struct, frozen=True, kw_only=True, eq=False):
    exchange_id: int
    number: int  # its place in its answer
    request_id: str
    answer_id: str
    seat: str
    group: int | None  # the bids that share one win together or not at all
    currency: str
    imp_id: str = ""
    deal_id: str = ""
    price: Decimal = Decimal(0)  # per thousand; 0 if it cannot be read
    markup: str = ""  # blank if it has to be fetched from `win_url`
    win_url: str = ""
    loss_url: str = ""
    billing_url: str = ""
    ad_id: str = ""
    creative_id: str = ""
    media_code: int = 0
    width: int = 0
    height: int = 0
    duration: int = 0
    protocol: int = 0
    apis: frozenset[int] = frozenset()
    attributes: frozenset[int] = frozenset()
    categories: Sequence[str] = ()
    domains: Sequence[str] = ()
    bundle: str = ""
    language: str = ""
    cattax: int | None = None
    expires_in: int = 0
    extension: Json = {}

    @property
    def size(self) -> Size:
        return Size(self.width, self.height)

    @property
    def domain(self) -> str:
        """Its advertiser's first."""
        return bare_domain(self.domains[0])[:200] if self.domains else ""

    @property
    def is_too_large(self) -> bool:
        if len(self.domains) > MAX_DOMAINS or self.markup.count("AUCTION_") > MAX_MARKUP_MACROS:
            return True
        if "".join(self.domains).isascii():
            return False
        hosts = map(bare_domain, self.domains)
        return sum(len(host) for host in hosts if not host.isascii()) > MAX_INTERNATIONAL_CHARACTERS

    @property
    def is_empty_vast(self) -> bool:
        """Which is how a video server says that it has no ad."""
        is_whole_document = _VAST_ROOT.search(self.markup[:1000])
        return bool(is_whole_document) and not self.duration and not _VAST_AD.search(self.markup)

    def creative(self, default_media: Media, default_cattax: int | None = None) -> Creative:
        """A video's markup fills in what its bid leaves out."""
        media = self._media(default_media)
        dsa = self.extension.get("dsa", {})
        renders_dsa = whole(dsa.get("adrender"))
        creative = Creative(
            key=live_ad_key(self.exchange_id, self.creative_id or self.domain),
            media=media,
            content=self.markup,
            size=self.size,
            declared_apis=self.apis,
            attributes=self.attributes,
            declared_categories=self.categories,
            cattax=self.cattax or default_cattax,
            has_dsa=bool(text(dsa.get("behalf")) or text(dsa.get("paid"))),
            renders_dsa=None if renders_dsa is None else bool(renders_dsa),
            addresses=self.domains,
            app=self.bundle,
            language=self.language.lower(),
        )
        if media is Media.VIDEO:
            creative.mimes = frozenset(map(str.lower, _VAST_MIME.findall(self.markup)))
            creative.protocols = frozenset([self.protocol]) if self.protocol else _vast_protocols(self.markup)
            creative.duration = max(self.duration, _vast_duration(self.markup))
        return creative

    def _media(self, default: Media) -> Media | None:
        if not self.markup:
            return next((media for media in Media if media == (self.media_code or default)), None)
        evident = _media_of(self.markup)
        return evident if self.media_code in (0, evident) else None


def read_bids(exchange_id: int, body: bytes) -> list[Bid] | None:
    """None if the answer is not OpenRTB at all."""
    if len(body) < 300 and (_NO_BID_IN_WORDS.fullmatch(body) or _NO_BID_IN_VAST.fullmatch(body)):
        return []
    try:
        answer = read_document(body) if body.strip() else {}
    except ApiError:
        return None
    if type(answer) is list and len(answer) == 1:
        answer = answer[0]
    if not answer:  # null, an empty list, and the like
        return []
    if type(answer) is not dict:
        return None
    bids: list[Bid] = []
    for seat_number, seat in enumerate(map(obj, items(answer.get("seatbid"))[:MAX_BIDS])):
        shared = {
            "exchange_id": exchange_id,
            "request_id": text(answer.get("id")),
            "answer_id": text(answer.get("bidid")),
            "currency": fields.currency(answer.get("cur")),
            "seat": text(seat.get("seat")),
            "group": seat_number if whole(seat.get("group")) else None,
        }
        for source in map(obj, items(seat.get("bid"))[: MAX_BIDS - len(bids)]):
            bids.append(Bid(number=len(bids), **_own_fields(source, shared)))
    return bids


def _own_fields(source: Json, shared: Json) -> Json:
    """One that is empty, or cannot be read, keeps its default."""
    found = shared.copy()
    for name, attribute, read in _BID_FIELDS:
        if name in source and source[name] and (value := read(source[name])):
            found[attribute] = value
    return found


def read_markup(value: Any) -> str:
    """Some exchanges send native markup as an object, and some percent-encode HTML."""
    if type(value) is dict:
        try:
            return write_document(value).decode()
        except RecursionError:
            return ""
    if type(value) is not str:
        return ""
    markup = value.encode(errors="replace").decode().strip()
    return unquote(markup) if markup[:3].upper() == "%3C" else markup


def _notice_url(url: Any) -> str:
    if type(url) is not str or len(url) > MAX_URL_LENGTH or url.count("AUCTION_") > MAX_URL_MACROS:
        return ""
    url = url.strip()
    return url if url.isprintable() and url[:8].lower().startswith(("http://", "https://")) else ""


def _passed_on(extension: Any) -> Json:
    """What the app needs of a bid's `ext`. The rest is between the exchange and us."""
    return {name: part for name in ("skadn", "dsa") if (part := obj(obj(extension).get(name)))}


def _media_of(markup: str) -> Media:
    if markup.startswith("{"):
        return Media.NATIVE
    return Media.VIDEO if "<VAST" in markup[:1000] else Media.BANNER


def _vast_protocols(vast: str) -> frozenset[int]:
    """Players read more versions than their imps list, so this tells only whether the ad is inline."""
    return _INLINE_PROTOCOLS if "<InLine" in vast and "<Wrapper" not in vast else frozenset()


def _vast_duration(vast: str) -> int:
    """Ads in a sequence all play. Of any others, one does."""
    vast = without_comments(vast)
    lengths = [
        3600 * int(hours) + 60 * int(minutes) + int(seconds) for hours, minutes, seconds in _VAST_DURATION.findall(vast)
    ]
    return sum(lengths) if is_sequence(vast) else max(lengths, default=0)


# Each name in a bid, its name here, and its reader. Of two for the same, the later counts.
_BID_FIELDS: list[tuple[str, str, Callable[[Any], Any]]] = [
    ("impid", "imp_id", text),
    ("dealid", "deal_id", text),
    ("price", "price", fields.price_or_none),
    ("adm_native", "markup", read_markup),
    ("adm", "markup", read_markup),
    ("nurl", "win_url", _notice_url),
    ("lurl", "loss_url", _notice_url),
    ("burl", "billing_url", _notice_url),
    ("adid", "ad_id", text),
    ("crid", "creative_id", text),
    ("mtype", "media_code", whole),
    ("w", "width", whole),
    ("h", "height", whole),
    ("dur", "duration", whole),
    ("protocol", "protocol", whole),
    ("api", "apis", codes),
    ("apis", "apis", codes),
    ("attr", "attributes", codes),
    ("cat", "categories", texts),
    ("adomain", "domains", texts),
    ("bundle", "bundle", text),
    ("language", "language", text),
    ("cattax", "cattax", whole),
    ("exp", "expires_in", lambda seconds: max(whole(seconds) or 0, 0)),
    ("ext", "extension", _passed_on),
]
