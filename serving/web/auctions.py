"""The base of every view that runs an auction. Each gives it an OpenRTB document, and writes the result."""

from functools import partial

from django.http import HttpRequest

from campaigns.api.access import bearer_key, require_role
from campaigns.api.errors import ApiError
from campaigns.models import Role
from campaigns.rules.tenant import Grant
from serving.auction.auction import run_auction
from serving.auction.context import Arrival, open_auction
from serving.auction.result import Result
from serving.bidders.bidding import Bidding
from serving.bidders.deadline import Deadline
from serving.openrtb.documents import Json
from serving.openrtb.fields import whole
from serving.openrtb.prebid import mentions_prebid
from serving.openrtb.request import read_request
from serving.privacy.signals import with_gpc_header
from serving.tenants.clock import sandbox_time
from serving.tenants.snapshot import Snapshot
from serving.tracking.links import address_digest
from serving.web.queue import TooLate
from serving.web.views import ServingView, origin_of, query_value

ROLES = (Role.SUPPLY.value, Role.OPERATOR.value)
DEBUG_ROLES = (Role.OPERATOR.value,)
OVERLOADED = "overloaded"


class AuctioningView(ServingView):
    allows_other_origins = True
    _admitted: tuple[Arrival, Bidding] | None = None

    async def document(self, request: HttpRequest, snapshot: Snapshot) -> Json:
        raise NotImplementedError

    def is_stock_client(self, request: HttpRequest, *, is_from_prebid: bool) -> bool:
        """Whether the caller is of a kind that runs on the device."""
        return True

    async def hold_auction(self, request: HttpRequest) -> Result | None:
        """None if the worker is too overloaded to start it in time."""
        key = query_value(request, "key") or bearer_key(request)
        try:
            return await self.with_key(key, partial(self._attempt, request))
        except TooLate:
            return None

    async def _attempt(self, request: HttpRequest, snapshot: Snapshot, grant: Grant) -> Result:
        require_role(grant, DEBUG_ROLES if is_debug(request) else ROLES)
        worker = self.worker
        self._admitted = self._admitted or await self._admit(request, snapshot, grant)
        arrival, bidding = self._admitted
        auction = await open_auction(worker.ledger, snapshot, arrival)
        if grant.app_id not in (None, auction.app_id):
            asked = arrival.request.bundle
            raise ApiError(403, "wrong_app", f"This key serves only its own app, which does not have the id {asked!r}.")
        return await run_auction(auction, worker.ledger, bidding, worker.outbox)

    async def _admit(self, request: HttpRequest, snapshot: Snapshot, grant: Grant) -> tuple[Arrival, Bidding]:
        """Only its tmax is read before its turn, so that a flood costs the other tenants little."""
        worker = self.worker
        document = await self.document(request, snapshot)
        is_from_prebid = mentions_prebid(document)
        deadline = Deadline(self.began, whole(document.get("tmax")), is_patient=is_from_prebid)
        has_bidders = bool(snapshot.rules.bidders)
        share_of_calls = await worker.queue.wait(snapshot.keys.uid, deadline, asks_for_bids=has_bidders)
        is_stock_client = self.is_stock_client(request, is_from_prebid=is_from_prebid)
        document = with_gpc_header(document, request.META.get("HTTP_SEC_GPC"))
        arrival = Arrival(
            request=read_request(worker.devices.complete(document, request.META, is_stock_client=is_stock_client)),
            deadline=deadline,
            origin=origin_of(request),
            sandbox_time=sandbox_time(snapshot.rules, query_value(request, "at") or None),
            is_debug=is_debug(request),
            address=address_digest(snapshot.keys.uid, worker.devices.caller(request.META)) if grant.app_id else "",
        )
        return arrival, Bidding(worker.exchanges, deadline, share_of_calls)


def is_debug(request: HttpRequest) -> bool:
    return query_value(request, "debug") in ("1", "true")


def no_bid_reason(result: Result | None) -> str:
    """That of the first imp."""
    return (result.no_bid_reason(result.lineup.stored[0].space) or "") if result else OVERLOADED
