from typing import Any

from django.contrib import admin
from django.db.models import OuterRef, QuerySet, TextField
from django.http import HttpRequest
from django.utils import timezone
from unfold.widgets import UnfoldAdminTextInputWidget

from campaigns.admin.base import PausableAdmin, money_column, related_column
from campaigns.admin.figures import NONE, date_range, progress_bar
from campaigns.models import Budget, Delivery
from campaigns.reports.standing import total_of
from campaigns.units.money import MAX_MICROS


@admin.register(Budget)
class BudgetAdmin(PausableAdmin):
    purpose = "A budget is what an advertiser may spend between two dates. A new campaign makes its own."
    list_display = [
        "advertiser",
        "name",
        "exchange",
        "active",
        "dates",
        "pacing",
        "cap",
        "total",
        "spent_so_far",
        "progress",
    ]
    list_filter = ["paused", "pacing", ("exchange", admin.RelatedOnlyFieldListFilter)]
    list_select_related = ["advertiser", "exchange"]
    search_fields = ["name", "advertiser__name", "exchange__name"]
    fixed_fields = ("exchange", "advertiser")
    readonly_fields = ["spent_so_far", "total", "cap", "advertiser_name", "exchange_name"]
    formfield_overrides = {TextField: {"widget": UnfoldAdminTextInputWidget}}

    advertiser_name = related_column("advertiser", "Advertiser")
    exchange_name = related_column("exchange", "Exchange")
    total = money_column("amount", "Amount")
    cap = money_column("daily_cap", "Daily cap")
    spent_so_far = money_column("spent", "Spent")

    def get_queryset(self, request: HttpRequest) -> QuerySet:
        budgets = super().get_queryset(request)
        if not self.has_view_permission(request):
            return budgets
        budgets = budgets.select_related("advertiser", "exchange")
        spent = total_of(Delivery.objects.filter(budget=OuterRef("pk")), "budget", "spend")
        with_spend: QuerySet = budgets.annotate(spent=spent)
        return with_spend

    @admin.display(ordering="start_date")
    def dates(self, budget: Budget) -> str:
        return date_range(budget.start_date, budget.end_date)

    def progress(self, budget: Any) -> str:
        if budget.amount in (0, MAX_MICROS):
            return NONE
        return progress_bar(int(budget.spent), budget.amount, "spent")

    def get_fieldsets(self, request: HttpRequest, obj: Budget | None = None) -> list[tuple[str | None, dict[str, Any]]]:
        # Django would show a read-only amount as its raw micros.
        money = ["amount", "daily_cap"] if self.has_change_permission(request) else ["total", "cap"]
        # It would also link a read-only party, whose page the other party may not open.
        parties = ["advertiser_name", "exchange_name"] if obj else ["advertiser", "exchange"]
        spent = ["spent_so_far"] if obj else []
        return [
            (None, {"fields": [*parties, "name", *money, *spent, "paused"]}),
            ("Dates and pacing", {"fields": ["start_date", "end_date", "pacing", "percentages", "carry_over"]}),
        ]

    def get_changeform_initial_data(self, request: HttpRequest) -> dict[str, Any]:
        return {"start_date": timezone.localdate(), **super().get_changeform_initial_data(request)}
