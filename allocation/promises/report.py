"""How each promise stands, and what it has cost. Use the tenant's scope."""

from collections.abc import Iterator
from datetime import date
from decimal import Decimal
from typing import NamedTuple

from django.db.models import Sum

from allocation.models import Run
from allocation.plans import Traffic, active_content, decode_plan
from allocation.promises.sold import as_promises
from allocation.runs import tenant_clock
from campaigns.models import AdDelivery, Campaign, PromiseDay, Tenant
from campaigns.models.campaigns import IS_PROMISED
from campaigns.units.instants import to_datetime


class PromiseRow(NamedTuple):
    campaign_id: int
    campaign: str
    start_date: date
    end_date: date | None
    obstacle: str
    impression_goal: int | None
    share_of_voice: Decimal | None
    impressions: int
    due: int | None
    share: float | None
    expected: float | None
    price: int | None
    revenue: int
    displaced: int


def promise_rows(tenant: Tenant) -> Iterator[PromiseRow]:
    """Newest first."""
    now = to_datetime(tenant_clock(tenant), tenant.zone)
    campaigns = Campaign.objects.filter(IS_PROMISED, status__in=Campaign.SOLD)
    plan = decode_plan(active_content())
    prices = plan.promise_prices
    latest = Run.objects.filter(status=Run.Status.SUCCEEDED).values_list("promises", flat=True).first()
    expected = {each["campaign"]: each["expected"] for each in latest or ()}
    delivery = AdDelivery.objects.filter(campaign__in=campaigns).values_list("campaign")
    revenue = dict(delivery.annotate(Sum("revenue")))
    days = PromiseDay.objects.values("campaign").annotate(Sum("requests"), Sum("placements"), Sum("displaced"))
    kept = {row["campaign"]: row for row in days}
    for promise in reversed(as_promises(campaigns, now, Traffic(plan.traffic_shape, plan.clocks))):
        campaign = promise.campaign
        goal = campaign.impression_goal
        own = kept.get(campaign.id)
        yield PromiseRow(
            campaign_id=campaign.id,
            campaign=campaign.name,
            start_date=promise.flight.first,
            obstacle=promise.obstacle,
            end_date=promise.flight.last if promise.flight.has_end else None,
            impression_goal=goal,
            share_of_voice=campaign.share_of_voice,
            impressions=promise.delivered,
            due=round(goal * promise.due) if goal else None,
            share=float(own["placements__sum"] / own["requests__sum"]) if own and not goal else None,
            expected=expected.get(campaign.id),
            price=prices[campaign.id] * 1000 if campaign.id in prices else None,
            revenue=int(revenue.get(campaign.id, 0)),
            displaced=int(own["displaced__sum"]) if own else 0,
        )
