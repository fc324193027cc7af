"""/t/TENANT/KIND/TOKEN: win notices, impressions, clicks, conversions, and how an ad was seen or played."""

import base64
import re
from functools import partial
from typing import NamedTuple

from django.http import HttpRequest, HttpResponse, JsonResponse

from campaigns.api.errors import ApiError
from campaigns.models import Role
from campaigns.tenancy.keys import key_digest
from campaigns.units import instants
from serving.bidders.deadline import Deadline
from serving.tenants.clock import sandbox_time
from serving.tenants.snapshot import Snapshot
from serving.tracking import billing
from serving.tracking.destinations import Destination
from serving.tracking.links import VIEWING_KINDS, Claim, Kind, seal, unseal
from serving.tracking.records import Ignored
from serving.web.errors import OUTAGES
from serving.web.landing import lead_to
from serving.web.schema import tracking_schema
from serving.web.views import ServingView, query_value

_PIXEL = base64.b64decode("R0lGODlhAQABAIAAAAAAAP///yH5BAEAAAAALAAAAAABAAEAAAIBRAA7")
_NOT_OF_A_TOKEN = re.compile(r"[^A-Za-z0-9_-]")
_LONGEST_SCHEME = 20
# Crawlers and link previewers. Plain HTTP clients are not listed, since servers send notices with them.
_BOTS = re.compile(
    r"(?<!cu)bot\b|bot[/-]|crawl|spider|slurp|facebookexternalhit|mediapartners|google-inspectiontool|googleother"
    r"|bingpreview|skypeuripreview|embedly|^whatsapp/|ia_archiver|lighthouse|pingdom|phantomjs",
    re.IGNORECASE,
)


class _Link(NamedTuple):
    kind: Kind
    claim: Claim | None  # None if we did not make it
    url: str

    @property
    def landing_url(self) -> str:
        return self.url if self.kind is Kind.CLICK else ""

    @property
    def billing_url(self) -> str:
        return self.url if self.kind is Kind.IMPRESSION else ""


class TrackingView(ServingView):
    allows_other_origins = True

    @tracking_schema
    async def get(self, request: HttpRequest, tenant: str, kind: str, token: str) -> HttpResponse:
        claim, url = _open(tenant, Kind(kind), token) or (None, "")
        if kind == Kind.CLICK and query_value(request, "redirect") == "0":
            url = ""
        link = _Link(Kind(kind), claim, url)
        try:
            result = await self.worker.snapshots.act_on(tenant, partial(self._record, request, link))
        except OUTAGES:
            if not link.landing_url:
                raise
            result = "unavailable"  # a person who clicked gets to the page, whatever state the ledger is in
        if claim is None:
            raise ApiError(404, Ignored.FORGED, "This is not one of our tracking links.")
        if result == Ignored.KEY_NEEDED:
            raise ApiError(401, result, "This conversion counts only with the advertiser's API key.")
        response = _redirect(tenant, claim, link.landing_url) if link.landing_url else _receipt(link.kind, result)
        response["Cache-Control"] = "no-store"
        response["X-Tracking-Result"] = result
        return response

    head = post = get

    async def _record(self, request: HttpRequest, link: _Link, snapshot: Snapshot | None) -> str:
        if snapshot is None:
            return Ignored.FORGED
        ledger = self.worker.ledger
        await self.worker.queue.wait(snapshot.keys.uid, Deadline(self.began))
        if link.claim is None:
            return await billing.ignore(ledger, snapshot, link.kind, None, instants.now(), Ignored.FORGED)
        at = _time_of_hit(request, snapshot, link.claim)
        if reason := _reason_to_ignore(request, snapshot, link.kind, link.claim, at):
            return await billing.ignore(ledger, snapshot, link.kind, link.claim, at, reason)
        return await billing.bill(ledger, snapshot, link.kind, link.claim, at, link.billing_url)


def _open(tenant: str, kind: Kind, written: str) -> tuple[Claim, str] | None:
    """Agencies' tags append their own address to a click link. It is ignored."""
    if kind is not Kind.CLICK:
        return unseal(tenant, kind, written)
    token, *appended = _NOT_OF_A_TOKEN.split(written, maxsplit=1)
    # That address's first letters may have run into the token.
    cuts = range(_LONGEST_SCHEME + 1 if appended else 1)
    attempts = (unseal(tenant, kind, token[: len(token) - cut]) for cut in cuts)
    return next(filter(None, attempts), None)


def _time_of_hit(request: HttpRequest, snapshot: Snapshot, claim: Claim) -> int:
    asked = query_value(request, "at") if snapshot.rules.sandbox else ""
    return sandbox_time(snapshot.rules, asked or None) or instants.now() + claim.clock_offset


def _reason_to_ignore(request: HttpRequest, snapshot: Snapshot, kind: Kind, claim: Claim, at: int) -> Ignored | None:
    meta = request.META
    user_agent = meta.get("HTTP_X_DEVICE_USER_AGENT") or meta.get("HTTP_USER_AGENT", "")
    if request.method == "HEAD":
        return Ignored.HEAD
    if _BOTS.search(user_agent[:500]):
        return Ignored.BOT
    if "prefetch" in meta.get("HTTP_SEC_PURPOSE", "") + meta.get("HTTP_PURPOSE", ""):
        return Ignored.PREFETCH
    if claim.is_test:
        return Ignored.TEST
    if at > claim.expires(kind):
        return Ignored.EXPIRED
    # Whoever holds a public key can follow a click, and read its id from the redirect.
    needs_key = kind is Kind.CONVERSION and (claim.visitor or snapshot.rules.conversions_need_key)
    if needs_key and not _has_buyers_key(request, snapshot, claim):
        return Ignored.KEY_NEEDED
    return None


def _has_buyers_key(request: HttpRequest, snapshot: Snapshot, claim: Claim) -> bool:
    key = query_value(request, "key") or request.META.get("HTTP_AUTHORIZATION", "").partition(" ")[2]
    grant = snapshot.rules.grants.get(key_digest(key))
    if grant is None:
        return False
    is_buyer = claim.advertiser_id == grant.advertiser_id or claim.exchange_id == grant.exchange_id
    return is_buyer or grant.role == Role.OPERATOR


def _redirect(tenant: str, claim: Claim, landing_url: str) -> HttpResponse:
    if "{click_id}" in landing_url:
        landing_url = landing_url.replace("{click_id}", seal(tenant, Kind.CONVERSION, claim))
    return lead_to(Destination.read(landing_url))


def _receipt(kind: Kind, result: str) -> HttpResponse:
    if kind is Kind.IMPRESSION or kind in VIEWING_KINDS:
        return HttpResponse(_PIXEL, content_type="image/gif")
    if kind is Kind.CONVERSION:
        return JsonResponse({"result": result})
    return HttpResponse(status=204)
