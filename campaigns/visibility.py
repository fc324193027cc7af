"""Which of a tenant's records each role sees. The console and the API both ask here."""

from typing import TypeVar

from django.db.models import Model, QuerySet

from campaigns.models import Advertiser, Budget, Delivery, Exchange, Placement, Rejections, Role
from campaigns.rules import Grant

M = TypeVar("M", bound=Model)

# The path from a record to the party that owns it. A model that is not listed is for operators alone.
_OWNER_PATHS: dict[str, dict[type[Model], str]] = {
    role: {party: "pk", Budget: role, Rejections: role, Delivery: f"budget__{role}", Placement: f"budget__{role}"}
    for role, party in ((Role.EXCHANGE.value, Exchange), (Role.ADVERTISER.value, Advertiser))
}


def may_see(grant: Grant, model: type[Model]) -> bool:
    return grant.role == Role.OPERATOR or model in _OWNER_PATHS.get(grant.role, {})


def visible(grant: Grant, records: QuerySet[M]) -> QuerySet[M]:
    if grant.role == Role.OPERATOR:
        return records
    if not may_see(grant, records.model):
        return records.none()
    owner = grant.exchange_id if grant.role == Role.EXCHANGE else grant.advertiser_id
    return records.filter(**{_OWNER_PATHS[grant.role][records.model]: owner})
