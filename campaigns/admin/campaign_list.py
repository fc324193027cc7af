"""The columns and the filter of the list of campaigns."""

from datetime import date, timedelta
from typing import Any

from django.contrib import admin
from django.db.models import Q, QuerySet
from django.db.models.functions import Greatest, Least
from django.http import HttpRequest
from django.utils.html import format_html_join

from campaigns.access.console import any_seat
from campaigns.admin.base import related_column
from campaigns.admin.figures import NONE, date_range, lifetime_column, progress_bar
from campaigns.models import Campaign
from campaigns.reports.clock import tenant_time
from campaigns.units.money import MAX_MICROS, display_micros, editable_micros

SOON_DAYS = 7
# A campaign runs only within its budget's dates. PostgreSQL's GREATEST and LEAST pass over a blank.
_FIRST_DAY = Greatest("start_date", "budget__start_date")
_LAST_DAY = Least("end_date", "budget__end_date")


class DatesFilter(admin.SimpleListFilter):
    title = "dates"
    parameter_name = "dates"

    def lookups(self, request: HttpRequest, model_admin: Any) -> list[tuple[str, str]]:
        return [
            ("current", "Current"),
            ("ending", f"Ending within {SOON_DAYS} days"),
            ("upcoming", "Yet to start"),
            ("ended", "Ended"),
        ]

    def queryset(self, request: HttpRequest, queryset: QuerySet) -> QuerySet:
        today = tenant_time(any_seat(request).tenant).date()
        conditions = {
            "current": Q(first_day__lte=today) & (Q(last_day__isnull=True) | Q(last_day__gte=today)),
            "ending": Q(last_day__range=(today, today + timedelta(days=SOON_DAYS))),
            "upcoming": Q(first_day__gt=today),
            "ended": Q(last_day__lt=today),
        }
        dated: QuerySet = queryset.alias(first_day=_FIRST_DAY, last_day=_LAST_DAY)
        return dated.filter(conditions.get(self.value() or "", Q()))


class CampaignColumns:
    """For campaigns that were read through `with_standing` and `with_lifetime_counts`."""

    advertiser_name = related_column("budget__advertiser", "Advertiser")
    impressions = lifetime_column("impressions")
    clicks = lifetime_column("clicks")
    ctr = lifetime_column("ctr")
    spend = lifetime_column("spend")

    @admin.display(ordering=_LAST_DAY)
    def dates(self, campaign: Campaign) -> str:
        budget = campaign.budget
        first = max(budget.start_date, campaign.start_date or date.min)
        last = min(filter(None, [campaign.end_date, budget.end_date]), default=None)
        return date_range(first, last)

    def progress(self, campaign: Any) -> str:
        """Towards its impression goal, or else through its budget, which others may share."""
        if goal := campaign.impression_goal:
            delivered = campaign.counts["impressions_in_flight"] if campaign.counts else 0
            return progress_bar(int(delivered), goal, f"of {goal:,} impressions")
        amount = campaign.budget.amount
        if campaign.house or amount in (0, MAX_MICROS):
            return NONE
        return progress_bar(int(campaign.budget_spent), amount, f"of {display_micros(amount)}")

    @admin.display(description="Price")
    def prices(self, campaign: Campaign) -> str:
        prices = {"CPM": campaign.cpm, "CPC": campaign.cpc, "CPA": campaign.cpa}
        parts = [(editable_micros(price), name) for name, price in prices.items() if price]
        return format_html_join("", "<div>{} {}</div>", parts) or "House"
