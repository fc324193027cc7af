"""An ad unit's live test: a real auction that bills nothing, let in by the person's login in place of a key."""

import json
import secrets
import time
from collections.abc import Awaitable, Callable
from copy import copy
from typing import TypeVar

from django.http import Http404, HttpRequest, HttpResponse, QueryDict
from django.shortcuts import get_object_or_404, render
from django.views.decorators.http import require_POST

from campaigns.access.console import Seat, any_seat, is_operator, seat_for
from campaigns.access.visibility import visible
from campaigns.admin.snippets import formats_of
from campaigns.api.errors import ApiError
from campaigns.models import AdUnit, Role
from campaigns.rules.tenant import Grant
from serving.openrtb.documents import Json
from serving.tenants.snapshot import Snapshot
from serving.web.openrtb import AuctionView
from serving.web.responses import for_django
from serving.web.views import origin_of, worker_thread
from ssp_platform.console.previews import preview_of
from ssp_platform.console.reasons import in_plain_words

T = TypeVar("T")

TMAX = 1000
MOST_CAMPAIGNS = 50
_QUERY = "debug=1&key=login"  # the view wants some key, and the seat stands in for it
_NATIVE_ASSETS = [
    {"id": 1, "required": 1, "title": {"len": 90}},
    {"id": 2, "img": {"type": 3}},
    {"id": 3, "data": {"type": 1}},
    {"id": 4, "data": {"type": 2}},
]
_OFFERS: Json = {
    "banner": {},
    "video": {"mimes": ["video/mp4", "video/webm"]},
    "native": {"request": json.dumps({"ver": "1.2", "assets": _NATIVE_ASSETS})},
}


class _SeatedAuction(AuctionView):
    seat: Seat

    async def with_key(self, key: str, act: Callable[[Snapshot, Grant], Awaitable[T]]) -> T:
        def seated(snapshot: Snapshot | None) -> Awaitable[T]:
            if snapshot is None:
                raise ApiError(503, "not_published", "This tenant's rules have not reached the servers yet.")
            return act(snapshot, Grant(Role.OPERATOR))  # for the debug view, of which a publisher is shown little

        return await self.worker.snapshots.act_on(self.seat.tenant.uid, seated)


def posted_unit(request: HttpRequest) -> AdUnit:
    units = visible(seat_for(request, AdUnit).grant, AdUnit.objects.select_related("app"))
    try:
        return get_object_or_404(units, pk=int(request.POST.get("unit", "")))
    except ValueError:
        raise Http404 from None


@require_POST
def live_test(request: HttpRequest) -> HttpResponse:
    unit = posted_unit(request)
    ad_format = request.POST.get("format", "")
    if ad_format in formats_of(unit):
        response = _hold_auction(request, _bid_request(unit, ad_format, origin_of(request)))
        outcome = _outcome(response, ad_format)
    else:
        outcome = _no_ad("ad_unit_mismatch")
    if not is_operator(request):
        outcome |= {"campaigns": [], "bidders": []}
    return render(request, "console/live_test.html", outcome)


def _bid_request(unit: AdUnit, ad_format: str, origin: str) -> Json:
    imp = {"id": "1", "tagid": unit.tag, "secure": int(origin.startswith("https:")), ad_format: _OFFERS[ad_format]}
    return {"id": secrets.token_hex(12), "test": 1, "tmax": TMAX, "imp": [imp], "app": {"bundle": unit.app.bundle}}


def _hold_auction(request: HttpRequest, bid_request: Json) -> HttpResponse:
    debugging = copy(request)
    debugging.GET = QueryDict(_QUERY)
    debugging.META = request.META | {"QUERY_STRING": _QUERY}
    view = _SeatedAuction(seat=any_seat(request))
    thread = worker_thread()
    body = json.dumps(bid_request).encode()
    return for_django(thread.loop.run(view.respond(thread.worker, debugging, body, time.monotonic(), {})))


def _outcome(response: HttpResponse, ad_format: str) -> Json:
    if reason := response.get("X-No-Bid-Reason"):
        return _no_ad(reason)
    answer = json.loads(response.content, parse_float=str)
    if error := answer.get("error"):
        return {"reason": error["code"], "why": error["message"]}
    [debug] = answer["ext"]["debug"]
    details = {"campaigns": _campaigns(debug), "bidders": answer["ext"]["bidders"]}
    if not answer["seatbid"]:
        return details | _no_ad(debug["no_bid"])
    bid = answer["seatbid"][0]["bid"][0]
    return details | {"bid": bid, "currency": answer["cur"], "preview": preview_of(bid, ad_format)}


def _no_ad(reason: str) -> Json:
    return {"reason": reason, "why": in_plain_words(reason)}


def _campaigns(debug: Json) -> list[tuple[str, str]]:
    """The winner comes first, and then those that were priced."""
    ranked = sorted(debug["campaigns"], key=lambda campaign: (campaign["result"] != "won", "cpm" not in campaign))
    return [(campaign["name"], campaign["result"].replace("_", " ")) for campaign in ranked[:MOST_CAMPAIGNS]]
