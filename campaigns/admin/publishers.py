from typing import Any

from django import forms
from django.contrib import admin
from django.db.models import F, OuterRef, QuerySet, Subquery
from django.http import HttpRequest
from unfold.widgets import UnfoldAdminTextInputWidget

from campaigns.access.console import any_seat, is_operator
from campaigns.admin.base import PausableAdmin, TenantAdmin, money_column
from campaigns.admin.figures import RecentFigures
from campaigns.models import Publisher, RevenueShare
from campaigns.models.fields import PercentFormField


class PublisherForm(forms.ModelForm):
    revenue_share = PercentFormField(
        label="Its share (%)",
        max_digits=5,
        decimal_places=2,
        min_value=0,
        max_value=100,
        required=False,
        widget=UnfoldAdminTextInputWidget(attrs={"inputmode": "decimal"}),
        help_text="Of the revenue of its apps, from today. With none it earns nothing. "
        "Under Revenue shares, set one for a later date or for one app.",
    )

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        if self.instance.pk:
            self.initial["revenue_share"] = self.instance.revenue_share


@admin.register(Publisher)
class PublisherAdmin(RecentFigures, PausableAdmin):
    purpose = "A publisher owns apps, and is paid a share of their revenue. Your own apps need none."
    form = PublisherForm
    dimension = "publisher"
    list_display = [
        "__str__",
        "active",
        "domain",
        "share",
        "minimum",
        "requests",
        "fill_rate",
        "impressions",
        "earnings",
    ]
    search_fields = ["name", "domain"]
    readonly_fields = ["share", "minimum"]

    minimum = money_column("minimum_payout", "Minimum payout")

    def get_queryset(self, request: HttpRequest) -> QuerySet:
        publishers = super().get_queryset(request)
        if not self.has_view_permission(request):
            return publishers
        shares = RevenueShare.objects.filter(publisher=OuterRef("pk"), app=None)
        begun = shares.exclude(start_date__gt=any_seat(request).tenant.today())
        latest = begun.order_by(F("start_date").desc(nulls_last=True)).values("percent")[:1]
        with_share: QuerySet = publishers.annotate(share_today=Subquery(latest))
        return with_share

    @admin.display(description="Share today", ordering="share_today")
    def share(self, publisher: Any) -> str:
        percent = publisher.share_today
        return "None, so it earns nothing" if percent is None else f"{percent.normalize():f}%"

    def get_fieldsets(self, request: HttpRequest, obj: Publisher | None = None) -> list[Any]:
        # Django would show a read-only amount as its raw micros.
        share, minimum = ("revenue_share", "minimum_payout") if is_operator(request) else ("share", "minimum")
        return [
            (None, {"fields": ["name", "domain", "is_confidential", share, "paused"]}),
            ("Payouts", {"fields": [minimum, "payee", "bank_account", "bank_code"]}),
        ]

    def save_model(self, request: HttpRequest, obj: Publisher, form: PublisherForm, change: bool) -> None:
        obj.save()
        if "revenue_share" in form.changed_data:
            obj.set_revenue_share(form.cleaned_data["revenue_share"])


@admin.register(RevenueShare)
class RevenueShareAdmin(TenantAdmin):
    purpose = "A revenue share is what a publisher earns of its apps' revenue. With none it earns nothing."
    list_display = ["publisher", "app", "start_date", "percent"]
    list_select_related = ["publisher", "app"]
    search_fields = ["publisher__name", "app__name"]
    autocomplete_fields = ["publisher", "app"]
    deletable = True
