"""Reads what a campaign's standing depends on, in the query that lists it."""

from datetime import datetime

from django.contrib.postgres.expressions import ArraySubquery
from django.db.models import Exists, Max, OuterRef, Q, QuerySet, Subquery, Sum
from django.db.models.functions import Coalesce, JSONObject

from campaigns.models import Ad, AdDelivery, AuditEntry, Campaign, Delivery, Rejections, Tenant
from campaigns.models.delivery import LOST_ON_PRICE
from campaigns.reports.edits import OWN_TERMS, latest_edit
from campaigns.reports.surroundings import LATELY, SharedSurroundings, Surroundings, rows_of
from campaigns.rules.open_spaces import AdOutline
from campaigns.tenancy import scoped_tenant_id


def total_of(records: QuerySet, key: str, counter: str) -> Coalesce:
    total = records.values(key).annotate(sum=Sum(counter)).values("sum")
    return Coalesce(Subquery(total), 0)


def with_standing(campaigns: QuerySet[Campaign], surroundings: Surroundings | None = None) -> QuerySet[Campaign]:
    """Adds what `standing_of` needs."""
    surroundings = surroundings or Surroundings(Tenant.objects.get(Q(pk=scoped_tenant_id())))
    now = surroundings.now
    lately = Q(hour__range=(now - LATELY, now))
    ads = Ad.objects.filter(campaign=OuterRef("pk"), paused=False)
    spending = Delivery.objects.filter(budget=OuterRef("budget"))
    wins = AdDelivery.objects.filter(
        lately, campaign=OuterRef("pk"), placements__gt=0, ad__paused=False, ad__review=Ad.Review.APPROVED
    )
    rejected = Rejections.objects.filter(lately, campaign=OuterRef("pk"))
    losses = rejected.filter(reason__in=sorted(LOST_ON_PRICE))
    edits = AuditEntry.objects.filter(action="changed", at__gte=surroundings.edits_since)
    annotated: QuerySet[Campaign] = campaigns.select_related("budget__advertiser", "budget__exchange").annotate(
        surroundings=SharedSurroundings(surroundings),
        running_ads=rows_of(ads.filter(review=Ad.Review.APPROVED), *AdOutline.__struct_fields__),
        has_pending=Exists(ads.filter(review=Ad.Review.PENDING)),
        has_rejected=Exists(ads.filter(review=Ad.Review.REJECTED)),
        budget_spent=total_of(spending, "budget", "spend"),
        budget_spent_today=total_of(spending.filter(day=now.date()), "budget", "spend"),
        counts=_counts(now),
        is_placing=Exists(wins),
        wins_lately=total_of(wins, "campaign", "placements"),
        losses_lately=total_of(losses, "campaign", "offers"),
        losses_since_win=total_of(losses, "campaign", "lost_since_win"),
        last_won_at=Subquery(wins.values("campaign").annotate(at=Max(Coalesce("last_won_at", "hour"))).values("at")),
        latest_hour=Subquery(wins.order_by("-hour").values("hour")[:1]),
        latest_apps=ArraySubquery(wins.values("app").distinct()),
        rejections=ArraySubquery(rejected.order_by("-hour", "-offers").values("reason")),
        edited_at=latest_edit(edits, OWN_TERMS),
    )
    return annotated


def _counts(now: datetime) -> Subquery:
    today = Q(day=now.date())
    counts = JSONObject(
        **{name: Sum(name) for name in ("placements", "impressions", "clicks", "conversions")},
        impressions_in_flight=Sum("impressions", filter=Q(day__gte=Coalesce(OuterRef("start_date"), "day")), default=0),
        impressions_today=Sum("impressions", filter=today, default=0),
        clicks_today=Sum("clicks", filter=today, default=0),
    )
    delivered = AdDelivery.objects.filter(campaign=OuterRef("pk")).values("campaign")
    return Subquery(delivered.annotate(counts=counts).values("counts"))
