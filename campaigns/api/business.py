"""Exchanges, advertisers, budgets and the tenant's settings."""

from typing import Any

from django.db.models import OuterRef, QuerySet
from rest_framework import generics, mixins

from campaigns.api.access import TenantView
from campaigns.api.fields import ChosenField, MicrosField, RecordSerializer
from campaigns.api.records import RecordView, same
from campaigns.models import (
    Advertiser,
    Budget,
    CurrencyRate,
    Deal,
    Delivery,
    Exchange,
    ListedPeriod,
    Seat,
    SlotRule,
    Tenant,
)
from campaigns.models.debts import with_debt
from campaigns.reports.standing import total_of
from campaigns.rules.tenant import AddressLimits


class ExchangeSerializer(RecordSerializer):
    class Meta:
        model = Exchange
        fields = [
            "id",
            "name",
            "billing",
            "required_impressions",
            "guaranteed_impressions",
            "paused",
            "is_direct",
            "bidder_url",
            "bidder_authorization",
            "bidder_gzip",
            "openrtb_version",
            "gvl_vendor_id",
            "needs_consent",
            "calls_per_second",
            "allow_unknown_seats",
            "ads_txt_domain",
            "ads_txt_account",
        ]
        extra_kwargs = {"bidder_authorization": {"write_only": True}}

    def to_internal_value(self, data: Any) -> Any:
        is_cleared = isinstance(data, dict) and data.get("bidder_url", "") is None
        return super().to_internal_value(data | {"bidder_url": ""} if is_cleared else data)


class ExchangesView(RecordView):
    """The platforms that offers and bids come through."""

    model = Exchange
    serializer_class = ExchangeSerializer
    filters = same("name", "paused", "is_direct")


class AdvertiserSerializer(RecordSerializer):
    owed = MicrosField(read_only=True, default=0, help_text="All that it has been billed, less payments and credits.")

    class Meta:
        model = Advertiser
        fields = ["id", "name", "paused", "credit_limit", "owed"]


class AdvertisersView(RecordView):
    """Those who pay for ads."""

    model = Advertiser
    serializer_class = AdvertiserSerializer
    filters = same("name", "paused")

    def get_queryset(self) -> QuerySet:
        advertisers = super().get_queryset()
        return advertisers if getattr(self, "swagger_fake_view", False) else with_debt(advertisers)


class BudgetSerializer(RecordSerializer):
    fixed_fields = ("exchange", "advertiser")
    exchange = ChosenField(
        queryset=Exchange._base_manager.none(), required=False, help_text="Default: the built-in exchange."
    )
    advertiser = ChosenField(
        queryset=Advertiser._base_manager.none(), required=False, help_text="Default: an advertiser key's own."
    )
    spent = MicrosField(read_only=True, default=0)

    class Meta:
        model = Budget
        fields = [
            "id",
            "name",
            "exchange",
            "advertiser",
            "amount",
            "daily_cap",
            "spent",
            "start_date",
            "end_date",
            "pacing",
            "percentages",
            "carry_over",
            "paused",
            "paused_by_operator",
        ]
        extra_kwargs = {"start_date": {"required": False, "help_text": "Default: today."}}

    def create(self, validated_data: dict[str, Any]) -> Any:
        view = self.context["view"]
        budget = Budget(
            exchange=Exchange.direct(), advertiser_id=view.grant.advertiser_id, start_date=view.tenant.today()
        )
        return self.update(budget, validated_data)


class BudgetsView(RecordView):
    """What an advertiser may spend through an exchange."""

    model = Budget
    serializer_class = BudgetSerializer
    filters = same("exchange", "advertiser", "paused")

    def get_queryset(self) -> QuerySet:
        if getattr(self, "swagger_fake_view", False):
            return super().get_queryset()
        spent = total_of(Delivery.objects.filter(budget=OuterRef("pk")), "budget", "spend")
        budgets: QuerySet = super().get_queryset().annotate(spent=spent)
        return budgets


class CurrencyRateSerializer(RecordSerializer):
    class Meta:
        model = CurrencyRate
        fields = ["id", "currency", "rate"]


class CurrencyRatesView(mixins.DestroyModelMixin, RecordView):
    """The other currencies that floors and bids may be in."""

    model = CurrencyRate
    serializer_class = CurrencyRateSerializer
    filters = same("currency")


class SlotRuleSerializer(RecordSerializer):
    class Meta:
        model = SlotRule
        fields = ["id", "starts_at", "slots"]


class SlotRulesView(mixins.DestroyModelMixin, RecordView):
    """Slots per period, by time of day."""

    model = SlotRule
    serializer_class = SlotRuleSerializer


class ListedPeriodSerializer(RecordSerializer):
    class Meta:
        model = ListedPeriod
        fields = ["id", "start", "end", "slots"]
        read_only_fields = ["start", "end"]


class ListedPeriodsView(RecordView):
    """The periods of a sandbox that was loaded from a scenario."""

    model = ListedPeriod
    serializer_class = ListedPeriodSerializer
    http_method_names = ["get", "patch"]


class SeatSerializer(RecordSerializer):
    class Meta:
        model = Seat
        fields = ["id", "exchange", "code", "advertiser"]


class SeatsView(mixins.DestroyModelMixin, RecordView):
    """Which advertiser pays for each seat of an exchange's live bids."""

    model = Seat
    serializer_class = SeatSerializer
    filters = same("exchange", "advertiser")


class DealSerializer(RecordSerializer):
    class Meta:
        model = Deal
        fields = ["id", "exchange", "code", "app", "floor", "fixed_price", "private_auction", "paused"]


class DealsView(RecordView):
    """Private deals with exchanges."""

    model = Deal
    serializer_class = DealSerializer
    filters = same("exchange", "app", "paused")


class TenantSerializer(RecordSerializer):
    class Meta:
        model = Tenant
        fields = [
            "name",
            "currency",
            "time_zone",
            "sandbox",
            "period_minutes",
            "slots_per_period",
            "policy",
            "auto_optimize",
            "tolerance_percent",
            "solver_seconds",
            "serve_unregistered_apps",
            "reservation_seconds",
            "conversions_need_key",
            "auction_type",
            "require_adomain",
            "gvl_vendor_id",
            "domain",
            *AddressLimits.__struct_fields__,
            "invalid_alert_percent",
        ]

    def update(self, instance: Tenant, validated_data: dict[str, Any]) -> Any:
        self.fixed_fields = instance.fixed_fields(for_administrator=False)
        return super().update(instance, validated_data)


class TenantSettingsView(TenantView, generics.RetrieveUpdateAPIView):
    """The settings of the key's own tenant."""

    serializer_class = TenantSerializer

    def get_object(self) -> Tenant:
        return self.tenant
