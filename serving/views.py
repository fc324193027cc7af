"""POST /api/v1/placements. It runs no SQL: keys, rules and the plan all come from Redis."""

import logging
from typing import Any

import msgspec
from django.http import HttpRequest, HttpResponse
from redis import RedisError
from rest_framework.request import Request
from rest_framework.views import APIView

from campaigns.api.access import bearer_key, require_role, unknown_key
from campaigns.api.bodies import read_body
from campaigns.api.errors import ApiError
from campaigns.keys import key_digest, tenant_uid_of
from campaigns.models import Role
from campaigns.money import format_micros
from serving.calls import Call, parse_call
from serving.events import PLACED, REASON_OF, placement_reference
from serving.ledger import Answer, LedgerUnknown, StaleRules
from serving.placement import place
from serving.schema import placements_schema
from serving.snapshot import cached_snapshot, current_snapshot

logger = logging.getLogger(__name__)
ROLES = (Role.EXCHANGE.value, Role.OPERATOR.value)
ATTEMPTS = 5


class PlacementsView(APIView):
    authentication_classes = ()

    def initial(self, request: Request, *args: Any, **kwargs: Any) -> None:
        """DRF's negotiation, authentication and throttling are skipped: the handler checks the key itself."""

    @placements_schema
    def post(self, request: Request) -> HttpResponse:
        try:
            call, answer = _decide(request._request)
        except LedgerUnknown:
            raise ApiError(
                503, "ledger_unknown", "The ledger is being rebuilt. Nothing was placed; try again shortly."
            ) from None
        except RedisError as error:
            logger.error("Redis failed a placement call: %s", error)
            raise ApiError(
                503, "ledger_unavailable", "The ledger is not answering. Repeat the call with the same id."
            ) from None
        return HttpResponse(_render(call, answer), content_type="application/json")


def _decide(request: HttpRequest) -> tuple[Call, Answer]:
    key = bearer_key(request)
    if (uid := tenant_uid_of(key)) is None:
        raise unknown_key()
    digest, call = key_digest(key), None
    snapshot = cached_snapshot(uid)
    if snapshot is None or digest not in snapshot.rules.grants:
        snapshot = current_snapshot(uid)
    for _ in range(ATTEMPTS):
        if snapshot is None or (grant := snapshot.rules.grants.get(digest)) is None:
            raise unknown_key()
        require_role(grant, ROLES)
        call = call or parse_call(read_body(request))
        try:
            return call, place(snapshot, grant, call)
        except (StaleRules, ApiError) as refusal:
            # A refusal may come from a stale copy too, as after an exchange is renamed.
            stale, snapshot = snapshot, current_snapshot(uid)
            if snapshot is stale and isinstance(refusal, ApiError):
                raise
    raise ApiError(503, "rules_changing", "The rules kept changing during this call. Nothing was placed; try again.")


def _render(call: Call, answer: Answer) -> bytes:
    decisions = []
    for position, ((offer, revenue, expense), outcome) in enumerate(
        zip(answer.receipt.offers, answer.outcomes, strict=True)
    ):
        placed = outcome == PLACED
        decisions.append(
            {
                "offer": offer,
                "placed": placed,
                "reason": REASON_OF.get(outcome),
                "placement": placement_reference(answer.receipt.token, position) if placed else None,
                "revenue": format_micros(revenue if placed else 0),
                "expense": format_micros(expense if placed else 0),
            }
        )
    return msgspec.json.encode({"id": call.id, "decisions": decisions})
