"""POST /api/v1/placements."""

from functools import partial

import msgspec
from django.http import HttpRequest

from campaigns.api.access import bearer_key, require_role
from campaigns.api.bodies import unpack_body
from campaigns.models import Role
from campaigns.rules.tenant import Grant
from campaigns.units.money import format_micros
from serving.bidders.deadline import Deadline
from serving.ledger.events import PLACED, REASON_OF, placement_reference
from serving.ledger.ledger import Answer
from serving.placements.calls import Call, parse_call
from serving.placements.offers import place
from serving.tenants.snapshot import Snapshot
from serving.tracking.links import claim_of, make_links
from serving.web.responses import PlainResponse, Response
from serving.web.schema import placements_schema
from serving.web.views import ServingView, origin_of

ROLES = (Role.EXCHANGE.value, Role.OPERATOR.value)
_NOTHING = format_micros(0)


class _Decision(msgspec.Struct, omit_defaults=True, kw_only=True, gc=False):
    offer: str
    placed: bool
    reason: str | None
    placement: str | None
    revenue: str
    expense: str
    tracking: dict[str, str] | None = None


class PlacementsView(ServingView):
    _call: Call | None = None

    @placements_schema
    async def post(self, request: HttpRequest) -> Response:
        return await self.with_key(bearer_key(request), partial(self._place, request))

    async def _place(self, request: HttpRequest, snapshot: Snapshot, grant: Grant) -> Response:
        require_role(grant, ROLES)
        if self._call is None:
            await self.worker.queue.wait(snapshot.keys.uid, Deadline(self.began))
            self._call = parse_call(unpack_body(request, self.body))
        answer = await place(self.worker.ledger, snapshot, grant, self._call, self.began)
        decisions = [_decision(request, snapshot, answer, position) for position in range(len(answer.outcomes))]
        content = msgspec.json.encode({"id": self._call.id, "decisions": decisions})
        return PlainResponse(content, {"Content-Type": "application/json"})


def _decision(request: HttpRequest, snapshot: Snapshot, answer: Answer, position: int) -> _Decision:
    event = answer.event
    offer = event.offers[position]
    outcome = answer.outcomes[position]
    if outcome != PLACED:
        reason = REASON_OF[outcome]
        return _Decision(
            offer=offer.id, placed=False, reason=reason, placement=None, revenue=_NOTHING, expense=_NOTHING
        )
    revenue, expense = offer.face_value
    decision = _Decision(
        offer=offer.id,
        placed=True,
        reason=None,
        placement=placement_reference(event.token, position),
        revenue=format_micros(revenue),
        expense=format_micros(expense),
    )
    if offer.terms:
        links = make_links(origin_of(request), snapshot.keys.uid, claim_of(event, position), offer.terms.landing_url)
        decision.tracking = links.tracking
    return decision
