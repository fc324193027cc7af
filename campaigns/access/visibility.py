"""Which of a tenant's records each role sees and edits. The console and the API both ask here."""

from typing import TypeVar

from django.db.models import Model, Q, QuerySet

from campaigns.models import (
    Ad,
    AdBlock,
    AdUnit,
    Advertiser,
    Alert,
    ApiKey,
    App,
    AppDelivery,
    BidderCalls,
    Budget,
    Campaign,
    Credit,
    Delivery,
    DeliveryByAd,
    DeliveryByAdAndDevice,
    DeliveryByBuyer,
    DeliveryByInventory,
    DeliveryByPublisher,
    Event,
    EveryAdHour,
    EveryBudgetHour,
    EveryDetail,
    Exchange,
    InvalidTraffic,
    Payment,
    Payout,
    Placement,
    Publisher,
    Rejections,
    RevenueShare,
    Role,
    UnknownAdUnit,
)
from campaigns.rules.tenant import Grant

M = TypeVar("M", bound=Model)


def _buyers_paths(role: str, party: type[Model]) -> dict[type[Model], str]:
    own: dict[type[Model], str] = {party: "pk", Budget: role, Rejections: role, ApiKey: role}
    own |= dict.fromkeys((DeliveryByBuyer, DeliveryByAd, DeliveryByAdAndDevice, EveryDetail), role)
    return own | dict.fromkeys((Delivery, EveryBudgetHour, EveryAdHour, Placement, Event), f"budget__{role}")


# The path from a record to the party that owns it. A model that is not listed is for operators alone.
_OWNER_PATHS: dict[str, dict[type[Model], str]] = {
    Role.EXCHANGE: _buyers_paths("exchange", Exchange) | {BidderCalls: "exchange"},
    Role.ADVERTISER: {
        **_buyers_paths("advertiser", Advertiser),
        **dict.fromkeys((Payment, Credit, Alert), "advertiser"),
        Campaign: "budget__advertiser",
        Ad: "campaign__budget__advertiser",
    },
    Role.PUBLISHER: {
        Publisher: "pk",
        **dict.fromkeys((DeliveryByPublisher, DeliveryByInventory), "publisher"),
        **dict.fromkeys((App, ApiKey, AppDelivery, RevenueShare, AdBlock, Payout), "publisher"),
        **dict.fromkeys((AdUnit, UnknownAdUnit, InvalidTraffic), "app__publisher"),
    },
}
_EDITABLE: dict[str, set[type[Model]]] = {
    Role.EXCHANGE: {ApiKey},
    Role.ADVERTISER: {ApiKey, Budget, Campaign, Ad},
    Role.PUBLISHER: {ApiKey, App, AdUnit, AdBlock},
}


def may_see(grant: Grant, model: type[Model]) -> bool:
    return grant.role == Role.OPERATOR or model in _OWNER_PATHS.get(grant.role, {})


def may_edit(grant: Grant, model: type[Model]) -> bool:
    """Of the records that it sees."""
    return grant.role == Role.OPERATOR or model in _EDITABLE.get(grant.role, ())


def party_id(grant: Grant) -> int | None:
    """The exchange, advertiser or publisher that it acts for."""
    return grant.exchange_id or grant.advertiser_id or grant.publisher_id


def visible(grant: Grant, records: QuerySet[M]) -> QuerySet[M]:
    if grant.role == Role.OPERATOR:
        return records
    if not may_see(grant, records.model):
        return records.none()
    is_own = Q(**{_OWNER_PATHS[grant.role][records.model]: party_id(grant)})
    if grant.role == Role.PUBLISHER and records.model is ApiKey:
        is_own |= Q(app__publisher=grant.publisher_id)
    return records.filter(is_own)


def choosable(grant: Grant, model: type[M]) -> QuerySet[M]:
    """What a record may be made to point to. An advertiser buys for itself through the built-in exchange."""
    records = model._default_manager.all()
    if grant.role == Role.ADVERTISER and model is Exchange:
        return records.filter(Q(is_direct=True))
    return visible(grant, records)
