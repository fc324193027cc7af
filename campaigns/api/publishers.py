"""Publishers, their shares, and the ads that they block."""

from typing import Any

from django.db import transaction
from rest_framework import mixins, serializers

from campaigns.api.fields import ChosenField, RecordSerializer
from campaigns.api.records import ReadView, RecordView, same
from campaigns.models import AdBlock, Publisher, RevenueShare


class PublisherSerializer(RecordSerializer):
    revenue_share = serializers.DecimalField(
        max_digits=5,
        decimal_places=2,
        min_value=0,
        max_value=100,
        required=False,
        allow_null=True,
        help_text="The percent of revenue that it earns, from today. Null is no share, so it earns nothing.",
    )

    class Meta:
        model = Publisher
        fields = [
            "id",
            "name",
            "domain",
            "revenue_share",
            "is_confidential",
            "paused",
            "minimum_payout",
            "payee",
            "bank_account",
            "bank_code",
        ]

    @transaction.atomic
    def update(self, instance: Publisher, validated_data: dict[str, Any]) -> Any:
        has_share = "revenue_share" in validated_data
        percent = validated_data.pop("revenue_share", None)
        super().update(instance, validated_data)
        if has_share:
            instance.set_revenue_share(percent)
        return instance


class PublishersView(RecordView):
    """Those who own apps, and are paid for their ads."""

    model = Publisher
    serializer_class = PublisherSerializer
    filters = same("name", "domain", "paused")


class RevenueShareSerializer(RecordSerializer):
    fixed_fields = ("publisher",)

    class Meta:
        model = RevenueShare
        fields = ["id", "publisher", "app", "start_date", "percent"]


class RevenueSharesView(mixins.DestroyModelMixin, RecordView):
    """A publisher's share from a date, or for one app."""

    model = RevenueShare
    serializer_class = RevenueShareSerializer
    filters = same("publisher", "app")


class AdBlockSerializer(RecordSerializer):
    publisher = ChosenField(
        queryset=Publisher._base_manager.none(), required=False, help_text="Default: a publisher key's own."
    )

    class Meta:
        model = AdBlock
        fields = ["id", "publisher", "ad"]

    def create(self, validated_data: dict[str, Any]) -> Any:
        return self.update(AdBlock(publisher_id=self.context["view"].grant.publisher_id), validated_data)


class AdBlocksView(mixins.CreateModelMixin, mixins.DestroyModelMixin, ReadView):
    """Ads that are kept out of a publisher's apps."""

    model = AdBlock
    serializer_class = AdBlockSerializer
    filters = same("publisher")
