from typing import Any

from django.contrib import admin
from django.db.models import OuterRef, QuerySet, Subquery, Sum
from django.db.models.functions import Coalesce
from django.http import HttpRequest
from django.utils import timezone

from campaigns.admin.base import PausableAdmin, money_column
from campaigns.models import Budget, Delivery


@admin.register(Budget)
class BudgetAdmin(PausableAdmin):
    list_display = [
        "advertiser",
        "name",
        "exchange",
        "total",
        "spent_so_far",
        "cap",
        "start_date",
        "end_date",
        "pacing",
        "active",
    ]
    list_filter = ["paused", "pacing", ("exchange", admin.RelatedOnlyFieldListFilter)]
    list_select_related = ["advertiser", "exchange"]
    search_fields = ["name", "advertiser__name", "exchange__name"]
    fixed_fields = ("exchange", "advertiser")
    readonly_fields = ["spent_so_far", "total", "cap"]

    total = money_column("amount", "Amount")
    cap = money_column("daily_cap", "Daily cap")
    spent_so_far = money_column("spent", "Spent")

    def get_queryset(self, request: HttpRequest) -> QuerySet:
        budgets = super().get_queryset(request)
        if not self.has_view_permission(request):
            return budgets
        budgets = budgets.select_related("advertiser", "exchange")
        spend = Delivery.objects.filter(budget=OuterRef("pk")).values("budget").annotate(sum=Sum("spend")).values("sum")
        with_spend: QuerySet = budgets.annotate(spent=Coalesce(Subquery(spend), 0))
        return with_spend

    def get_fieldsets(self, request: HttpRequest, obj: Budget | None = None) -> list[tuple[str | None, dict[str, Any]]]:
        # Django would show a read-only amount as its raw micros.
        money = ["amount", "daily_cap"] if self.has_change_permission(request) else ["total", "cap"]
        return [
            (
                None,
                {"fields": ["advertiser", "exchange", "name", *money, *(["spent_so_far"] if obj else []), "paused"]},
            ),
            ("Dates and pacing", {"fields": ["start_date", "end_date", "pacing", "percentages", "carry_over"]}),
        ]

    def get_changeform_initial_data(self, request: HttpRequest) -> dict[str, Any]:
        return {"start_date": timezone.localdate(), **super().get_changeform_initial_data(request)}
