"""Old totals, packed, and the views through which reports read them together with those that are still rows.

An old day of Delivery or AdDelivery has rows with no hour, which hold the whole day's sums. So sums by day, budget,
campaign or ad can be read from those tables, and anything finer from these views.
"""

from typing import Any

from django.contrib.postgres.fields import ArrayField
from django.db import models

from campaigns.models.base import KeptRecord
from campaigns.models.packs import unchecked_tenant
from campaigns.models.rollups import Counted


def _numbers() -> Any:
    return ArrayField(models.BigIntegerField(null=True), null=True)


def _texts() -> Any:
    return ArrayField(models.TextField(), null=True)


class PackedTotals(KeptRecord):
    """One day of one ad or budget. Each array has an element for each row that it replaced; one of zeros is null."""

    tenant = unchecked_tenant()
    source = models.CharField(max_length=20)  # the name of those rows' model
    day = models.DateField()
    exchange_id = models.BigIntegerField(null=True)
    advertiser_id = models.BigIntegerField(null=True)
    budget_id = models.BigIntegerField(null=True)
    campaign_id = models.BigIntegerField(null=True)
    ad_id = models.BigIntegerField(null=True)

    hour = ArrayField(models.DateTimeField(), null=True)
    publisher_id = _numbers()
    app_id = _numbers()
    ad_unit_id = _numbers()
    country = _texts()
    format = _texts()
    device = _texts()

    placements = _numbers()
    impressions = _numbers()
    clicks = _numbers()
    conversions = _numbers()
    revenue = _numbers()
    spend = _numbers()
    unbilled = _numbers()
    viewable_impressions = _numbers()
    starts = _numbers()
    first_quartiles = _numbers()
    midpoints = _numbers()
    third_quartiles = _numbers()
    completes = _numbers()
    skips = _numbers()
    errors = _numbers()

    class Meta:
        verbose_name_plural = "packed totals"
        indexes = [models.Index(fields=["tenant", "source", "day"], name="packed_totals_by_day")]

    def __str__(self) -> str:
        return f"Packed {self.source} of {self.day}"


def _key(model: str) -> Any:
    return models.ForeignKey(f"campaigns.{model}", models.DO_NOTHING, related_name="+", null=True)


class _View(Counted):
    tenant = _key("Tenant")
    day = models.DateField()
    budget = _key("Budget")

    class Meta:
        abstract = True
        managed = False

    def __str__(self) -> str:
        return f"{self._meta.verbose_name} of {self.day}"


class _ViewOfAds(_View):
    campaign = _key("Campaign")
    ad = _key("Ad")
    app = _key("App")
    country = models.CharField(max_length=3)

    class Meta(_View.Meta):
        abstract = True


class EveryBudgetHour(_View):
    """Delivery, by the hour on all days."""

    hour = models.DateTimeField()


class EveryAdHour(_ViewOfAds):
    """AdDelivery, by the hour on all days."""

    hour = models.DateTimeField()


class EveryDetail(_ViewOfAds):
    """DeliveryDetail, on all days."""

    exchange = _key("Exchange")
    advertiser = _key("Advertiser")
    publisher = _key("Publisher")
    ad_unit = _key("AdUnit")
    format = models.CharField(max_length=20)
    device = models.CharField(max_length=20)
