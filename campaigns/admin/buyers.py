from typing import Any

from django.contrib import admin
from django.db.models import QuerySet
from django.http import HttpRequest
from unfold.decorators import display
from unfold.widgets import UnfoldAdminPasswordWidget

from campaigns.access.console import is_operator
from campaigns.admin.base import PausableAdmin, money_column
from campaigns.admin.figures import RecentFigures
from campaigns.models import Advertiser, Exchange
from campaigns.models.debts import with_debt
from campaigns.reports.delivery import Report


@admin.register(Exchange)
class ExchangeAdmin(RecentFigures, PausableAdmin):
    purpose = "An exchange brings outside demand, as live bids or posted offers."
    report = Report
    dimension = "exchange"
    list_display = ["name", "active", "billed", "daily_limits", "vendor", "impressions", "spend"]
    search_fields = ["name"]

    def get_fieldsets(self, request: HttpRequest, obj: Exchange | None = None) -> list[Any]:
        own = [(None, {"fields": ["name", "billing", "required_impressions", "guaranteed_impressions", "paused"]})]
        bidding = ["bidder_url", "bidder_authorization", "bidder_gzip", "calls_per_second", "allow_unknown_seats"]
        if not is_operator(request):
            return own
        return [
            *own,
            ("Live bids", {"fields": [*bidding, "openrtb_version", ("ads_txt_domain", "ads_txt_account")]}),
            ("Privacy", {"fields": ["gvl_vendor_id", "needs_consent"]}),
        ]

    @admin.display(ordering="billing")
    def billed(self, exchange: Exchange) -> str:
        return exchange.get_billing_display().partition(":")[0]  # the form has the explanation that follows

    @admin.display(description="Impressions a day")
    def daily_limits(self, exchange: Exchange) -> str:
        limits = {"guaranteed": exchange.guaranteed_impressions, "required": exchange.required_impressions}
        return ", ".join(f"{count:,} {kind}" for kind, count in limits.items() if count is not None) or "No limit"

    @display(description="TCF vendor id", label={"missing": "warning"})
    def vendor(self, exchange: Exchange) -> tuple[str, str] | None:
        if exchange.gvl_vendor_id:
            return "given", str(exchange.gvl_vendor_id)
        return ("missing", "No vendor id") if exchange.bidder_url else None

    def formfield_for_dbfield(self, db_field: Any, request: HttpRequest, **kwargs: Any) -> Any:
        if db_field.name == "bidder_authorization":
            help_text = f"{db_field.help_text} Leave it blank to keep it, or type - to remove it."
            return db_field.formfield(
                widget=UnfoldAdminPasswordWidget(attrs={"autocomplete": "new-password"}), help_text=help_text
            )
        return super().formfield_for_dbfield(db_field, request, **kwargs)

    def save_model(self, request: HttpRequest, obj: Exchange, form: Any, change: bool) -> None:
        if obj.bidder_authorization == "":
            obj.bidder_authorization = form.initial.get("bidder_authorization", "")
        elif obj.bidder_authorization == "-":
            obj.bidder_authorization = ""
        obj.save()


@admin.register(Advertiser)
class AdvertiserAdmin(RecentFigures, PausableAdmin):
    purpose = "An advertiser owns campaigns and budgets, and is billed for them."
    report = Report
    dimension = "advertiser"
    list_display = ["name", "active", "impressions", "spend", "debt", "limit"]
    search_fields = ["name"]
    readonly_fields = ["debt", "limit"]

    debt = money_column("owed", "Owes")
    limit = money_column("credit_limit", "Credit limit")

    def get_queryset(self, request: HttpRequest) -> QuerySet:
        advertisers = super().get_queryset(request)
        return with_debt(advertisers) if self.has_view_permission(request) else advertisers

    def get_fields(self, request: HttpRequest, obj: Advertiser | None = None) -> list[str]:
        limit = "credit_limit" if is_operator(request) else "limit"  # Django would show a read-only one in micros
        return ["name", "paused", limit, "debt"] if obj else ["name", "paused", limit]
