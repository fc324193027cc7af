"""POST /openrtb2/auction, for plain OpenRTB callers and for Prebid's clients."""

from django.http import HttpRequest, HttpResponse

from campaigns.api.bodies import unpack_body
from campaigns.api.errors import ApiError
from serving.auction.answer import write_answer, write_bids
from serving.auction.explanation import explain
from serving.auction.result import Result
from serving.bidders.deadline import Deadline
from serving.openrtb.documents import Json, write_document
from serving.openrtb.fields import identifier
from serving.openrtb.prebid import is_from_prebid_mobile, mentions_prebid
from serving.openrtb.request import request_document
from serving.prebid.answer import as_prebid_bids
from serving.tenants.snapshot import Snapshot
from serving.web.auctions import AuctioningView, is_debug, no_bid_reason
from serving.web.responses import PlainResponse, Response
from serving.web.schema import auction_schema
from serving.web.views import query_value

QUICK_BODY_BYTES = 16_384
_HEADERS = {"x-openrtb-version": "2.6"}
_JSON_HEADERS = {**_HEADERS, "Content-Type": "application/json"}


class AuctionView(AuctioningView):
    _asked: Json

    @auction_schema
    async def post(self, request: HttpRequest) -> Response:
        result = await self.hold_auction(request)
        wants_reasons = query_value(request, "reasons") == "1"
        if result is None or not (result.winners or result.auction.is_debug or wants_reasons):
            return _no_bid(self._asked, no_bid_reason(result))
        answer = await self._answer(result)
        if result.auction.is_debug:
            answer["ext"] = explain(result)
        elif wants_reasons:
            answer["ext"] = {"no_bid": _no_bid_reasons(result)}
        return _json_response(answer)

    async def document(self, request: HttpRequest, snapshot: Snapshot) -> Json:
        body = unpack_body(request, self.body, accepts_gzip=True)
        if len(body) > QUICK_BODY_BYTES:  # even reading it takes a turn
            await self.worker.queue.wait(snapshot.keys.uid, Deadline(self.began))
        self._asked = request_document(body)
        return self._asked

    def is_stock_client(self, request: HttpRequest, *, is_from_prebid: bool) -> bool:
        """The web tag sends plain OpenRTB, but its browser adds an Origin."""
        return "HTTP_ORIGIN" in request.META or is_from_prebid

    async def _answer(self, result: Result) -> Json:
        auction = result.auction
        bids = write_bids(result)
        if prebid := auction.request.prebid:
            bids = await as_prebid_bids(auction, prebid, bids, self.worker.cache)
        return write_answer(auction, bids)

    def refuse(self, request: HttpRequest, error: ApiError) -> HttpResponse:
        if error.status_code == 400 and not is_debug(request):
            # OpenRTB asks for a 400 with no body.
            reason = error.message.encode("unicode_escape").decode()[:300]
            return HttpResponse(status=400, headers={**_HEADERS, "X-OpenRTB-Error": reason})
        return super().refuse(request, error)


def _no_bid_reasons(result: Result) -> dict[str, str]:
    """By imp. The header has room for only the first's."""
    spaces = (matches.space for matches in result.lineup.stored)
    return {space.imp.id: reason for space in spaces if (reason := result.no_bid_reason(space))}


def _no_bid(asked: Json, reason: str) -> Response:
    """Prebid.js cannot parse a 204, and Prebid Mobile on Android takes any 200 for a success."""
    if mentions_prebid(asked) and not is_from_prebid_mobile(asked):
        response = _json_response({"id": identifier(asked.get("id"))})
    else:
        response = HttpResponse(status=204, headers=_HEADERS)
    response["X-No-Bid-Reason"] = reason
    return response


def _json_response(answer: Json) -> Response:
    # Prebid Mobile on iOS rejects any answer that has these words, even in an ad. An escape reads the same.
    content = write_document(answer).replace(b"Invalid request", rb"Invalid\u0020request")
    return PlainResponse(content, _JSON_HEADERS)
