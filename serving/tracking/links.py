"""Tracking links. Each carries all that billing needs, sealed, so that it can be neither forged nor read.

A token is base64url of: a format byte, a 12-byte nonce, and a MessagePack array under AES-GCM. The tenant and the
kind of event are authenticated with it. Links outlive releases, so add fields to Claim only at the end, with defaults.
"""

import base64
import binascii
import hashlib
from enum import StrEnum
from functools import cache
from typing import NamedTuple

import msgspec
from cryptography.exceptions import InvalidTag
from cryptography.hazmat.primitives.ciphers.aead import AESGCM
from django.conf import settings

from allocation.engine.response.features import Context
from campaigns.rules.holdouts import Assignment
from serving.ledger.arguments import Allowance
from serving.ledger.events import BillingLimits, CallEvent, EventTerms, placement_reference

CLICK_SECONDS = 86_400
PUBLIC_CLICK_SECONDS = 3600  # past the time to show. Its impression must be remembered for as long
IPV6_PREFIX_BYTES = 8  # a device or a home has a whole /64 to choose from
VIEWING_SECONDS = 7200  # past the time to show: an ad may last an hour, and be paused
_FORMAT = b"\x01"
_NONCE_BYTES = 12
_VERSION_1_FIELDS = 12  # of a Claim


class Kind(StrEnum):
    WIN = "win"
    IMPRESSION = "impression"
    CLICK = "click"
    CONVERSION = "conversion"
    VIEWABLE = "viewable"
    START = "start"
    FIRST_QUARTILE = "first_quartile"
    MIDPOINT = "midpoint"
    THIRD_QUARTILE = "third_quartile"
    COMPLETE = "complete"
    SKIP = "skip"
    ERROR = "error"


BILLED_KINDS = frozenset({Kind.IMPRESSION, Kind.CLICK, Kind.CONVERSION})  # the others share the impression's token
VIEWING_KINDS = frozenset(Kind) - BILLED_KINDS - {Kind.WIN}  # how the ad was seen or played


class Visitor(msgspec.Struct, array_like=True, gc=False):
    """The address that asked for an ad with a public key, and its allowance of the ad's budget."""

    digest: str
    minute: int
    hour: int

    @property
    def allowance(self) -> Allowance:
        return Allowance(self.minute, self.hour)


class Claim(msgspec.Struct, array_like=True, gc=False):
    reference: str
    at: int
    clock_offset: int  # how far a sandbox's clock was from the real one
    exchange_id: int
    advertiser_id: int
    budget_id: int
    campaign_id: int | None
    ad_id: int | None
    app_id: int | None
    country: str
    terms: EventTerms
    is_test: bool
    limits: BillingLimits | None = None  # as they stood when it was placed
    ad_unit_id: int | None = None
    publisher_id: int | None = None
    share: int | None = None  # the publisher's, in basis points
    visitor: Visitor | None = None
    media: int = 0  # OpenRTB's `mtype`
    device_type: int = 0  # OpenRTB's
    context: Context = ()  # of a stored ad, so that its events can be learned from
    assignments: list[Assignment] = []

    def expires(self, kind: Kind) -> int:
        if kind in VIEWING_KINDS:
            return self.at + (self.terms.show_seconds + VIEWING_SECONDS) * 1_000_000
        if kind is Kind.CLICK and self.visitor:
            return self.at + (self.terms.show_seconds + PUBLIC_CLICK_SECONDS) * 1_000_000
        seconds = {Kind.CLICK: CLICK_SECONDS, Kind.CONVERSION: self.terms.attribution_days * 86_400}
        return self.at + seconds.get(kind, self.terms.show_seconds) * 1_000_000

    def remembered_until(self, kind: Kind) -> int:
        """How long the ledger must know that this event was counted."""
        return self.expires(Kind.CLICK if self.visitor and kind is Kind.IMPRESSION else kind)


class Links(NamedTuple):
    win: str
    impression: str
    click: str
    conversion: str  # blank for a public key

    @property
    def tracking(self) -> dict[str, str]:
        """As answers list them."""
        links = {"impression": self.impression, "click": self.click}
        return links | {"conversion": self.conversion} if self.conversion else links


_encode = msgspec.msgpack.Encoder().encode
_decode = msgspec.msgpack.Decoder(tuple[Claim, str]).decode


@cache
def _keys() -> list[bytes]:
    return [
        hashlib.sha256(f"tracking links:{secret}".encode()).digest()
        for secret in (settings.SECRET_KEY, *settings.SECRET_KEY_FALLBACKS)
    ]


@cache
def _ciphers() -> list[AESGCM]:
    return list(map(AESGCM, _keys()))


def device_digest(uid: str, device_id: str) -> str:
    """Keyed, and different for each tenant, so that it cannot be traced back or joined."""
    return hashlib.blake2b(f"{uid}:{device_id}".encode(), digest_size=12, key=_keys()[0], person=b"device").hexdigest()


def address_digest(uid: str, address: bytes) -> str:
    network = address[:IPV6_PREFIX_BYTES]
    return hashlib.blake2b(uid.encode() + network, digest_size=8, key=_keys()[0], person=b"address").hexdigest()


def claim_of(event: CallEvent, position: int, *, is_test: bool = False) -> Claim:
    offer = event.offers[position]
    facts = event.auction
    assert offer.terms and offer.exchange_id and offer.advertiser_id and offer.budget_id  # noqa: PT018
    terms = offer.terms
    if terms.landing_url or terms.frequency_cap:  # neither is needed for billing
        terms = msgspec.structs.replace(terms, landing_url="", frequency_cap=None)
    return Claim(
        reference=placement_reference(event.token, position),
        at=event.at,
        clock_offset=event.clock_offset,
        exchange_id=offer.exchange_id,
        advertiser_id=offer.advertiser_id,
        budget_id=offer.budget_id,
        campaign_id=offer.campaign_id,
        ad_id=offer.ad_id,
        app_id=facts.app_id if facts else None,
        country=facts.country if facts else "",
        terms=terms,
        is_test=is_test,
        limits=offer.limits,
        ad_unit_id=offer.ad_unit_id,
        media=offer.media,
        device_type=facts.device_type if facts else 0,
        assignments=facts.assignments if facts else [],
    )


def seal(uid: str, kind: Kind, claim: Claim, url: str = "") -> str:
    """`url` is a click's landing page, or a live bid's billing URL."""
    purpose = f"{uid}/{kind}".encode()
    # Only a call that version 1 answered has no limits, and a repeat of it must get the links that it got then.
    fields = claim if claim.limits else msgspec.structs.astuple(claim)[:_VERSION_1_FIELDS]
    content = _encode((fields, url))
    # The nonce follows from the content, so a repeated call gets the same links, and no nonce seals two contents.
    nonce = hashlib.blake2b(purpose + content, digest_size=_NONCE_BYTES, key=_keys()[0], person=b"nonce").digest()
    return _as_text(_FORMAT + nonce + _ciphers()[0].encrypt(nonce, content, purpose))


def unseal(uid: str, kind: Kind, token: str) -> tuple[Claim, str] | None:
    """The claim and its URL. None if we did not make this token."""
    try:
        sealed = base64.urlsafe_b64decode(token + "==")
    except (binascii.Error, ValueError):
        return None
    if sealed[:1] != _FORMAT or len(sealed) < 32 or _as_text(sealed) != token:
        return None
    purpose = f"{uid}/{kind if kind in BILLED_KINDS else Kind.IMPRESSION}".encode()
    for cipher in _ciphers():
        try:
            return _decode(cipher.decrypt(sealed[1 : 1 + _NONCE_BYTES], sealed[1 + _NONCE_BYTES :], purpose))
        except InvalidTag:
            continue
    return None


def _as_text(sealed: bytes) -> str:
    return base64.urlsafe_b64encode(sealed).rstrip(b"=").decode()


def impression_links(origin: str, uid: str, claim: Claim, billing_url: str = "") -> tuple[str, str]:
    """The win notice's and the impression's. They share a token."""
    token = seal(uid, Kind.IMPRESSION, claim, billing_url)
    return f"{origin}/t/{uid}/win/{token}", f"{origin}/t/{uid}/impression/{token}"


def make_links(origin: str, uid: str, claim: Claim, landing_url: str) -> Links:
    win, impression = impression_links(origin, uid, claim)
    return Links(
        win=win,
        impression=impression,
        click=f"{origin}/t/{uid}/click/{seal(uid, Kind.CLICK, claim, landing_url)}",
        conversion="" if claim.visitor else f"{origin}/t/{uid}/conversion/{seal(uid, Kind.CONVERSION, claim)}",
    )
