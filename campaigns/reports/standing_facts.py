"""Reads what a campaign's standing depends on, in the query that lists it."""

from datetime import datetime

from django.contrib.postgres.expressions import ArraySubquery
from django.db.models import Exists, F, OuterRef, Q, QuerySet, Subquery, Sum
from django.db.models.functions import Coalesce, Greatest, JSONObject
from django.utils import timezone

from campaigns.models import Ad, AdDelivery, AuditEntry, Campaign, Delivery, Rejections
from campaigns.reports.surroundings import LATELY, SharedSurroundings, rows_of
from campaigns.rules.open_spaces import AdOutline

# After a change to one of these, earlier wins and refusals say nothing of whether it can win.
_CAMPAIGN_TERMS = ["cpm", "cpc", "cpa", "house", "targeting", "daily_impression_cap", "daily_click_cap"]
_BUDGET_TERMS = ["amount", "daily_cap"]
_AD_TERMS = ["format", "width", "height", "duration", "categories", "attributes", "domain", "advertised_app"]


def total_of(records: QuerySet, key: str, counter: str) -> Coalesce:
    total = records.values(key).annotate(sum=Sum(counter)).values("sum")
    return Coalesce(Subquery(total), 0)


def with_standing(campaigns: QuerySet[Campaign]) -> QuerySet[Campaign]:
    """Adds what `standing_of` needs."""
    now = timezone.now()
    lately = Q(hour__range=(now - LATELY, now))  # a sandbox's calls may be dated in the future
    ads = Ad.objects.filter(campaign=OuterRef("pk"), paused=False)
    spending = Delivery.objects.filter(budget=OuterRef("budget"))
    wins = AdDelivery.objects.filter(
        lately, campaign=OuterRef("pk"), placements__gt=0, ad__paused=False, ad__review=Ad.Review.APPROVED
    )
    rejected = Rejections.objects.filter(lately, campaign=OuterRef("pk"))
    annotated: QuerySet[Campaign] = campaigns.select_related("budget__advertiser", "budget__exchange").annotate(
        surroundings=SharedSurroundings(now),
        is_in_sandbox=F("tenant__sandbox"),
        running_ads=rows_of(ads.filter(review=Ad.Review.APPROVED), *AdOutline.__struct_fields__),
        has_pending=Exists(ads.filter(review=Ad.Review.PENDING)),
        has_rejected=Exists(ads.filter(review=Ad.Review.REJECTED)),
        budget_spent=total_of(spending, "budget", "spend"),
        budget_spent_today=total_of(spending.filter(day=timezone.localdate(now)), "budget", "spend"),
        counts=_counts(now),
        is_placing=Exists(wins),
        wins_lately=total_of(wins, "campaign", "placements"),
        outbid_lately=total_of(rejected.filter(reason="outbid"), "campaign", "offers"),
        latest_hour=Subquery(wins.order_by("-hour").values("hour")[:1]),
        latest_apps=ArraySubquery(wins.values("app").distinct()),
        rejections=ArraySubquery(rejected.order_by("-hour", "-offers").values("reason")),
        edited_at=Greatest(
            _latest_edit(Q(kind="campaign", record_id=OuterRef("pk")), _CAMPAIGN_TERMS, now),
            _latest_edit(Q(kind="budget", record_id=OuterRef("budget")), _BUDGET_TERMS, now),
            _latest_edit(Q(kind="ad", record_id__in=_ids_of_its_ads()), _AD_TERMS, now),
        ),
    )
    return annotated


def _counts(now: datetime) -> Subquery:
    today = Q(day=timezone.localdate(now))
    counts = JSONObject(
        **{name: Sum(name) for name in ("placements", "impressions", "clicks", "conversions")},
        impressions_in_flight=Sum("impressions", filter=Q(day__gte=Coalesce(OuterRef("start_date"), "day")), default=0),
        impressions_today=Sum("impressions", filter=today, default=0),
        clicks_today=Sum("clicks", filter=today, default=0),
    )
    delivered = AdDelivery.objects.filter(campaign=OuterRef("pk")).values("campaign")
    return Subquery(delivered.annotate(counts=counts).values("counts"))


def _ids_of_its_ads() -> QuerySet:
    return Ad.objects.filter(campaign=OuterRef(OuterRef("pk"))).values("pk")


def _latest_edit(of_record: Q, terms: list[str], now: datetime) -> Subquery:
    edits = AuditEntry.objects.filter(of_record, action="changed", at__gte=now - LATELY, changes__has_any_keys=terms)
    return Subquery(edits.order_by("-at").values("at")[:1])
