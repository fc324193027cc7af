"""What was delivered. Only the drain writes these records, and nothing deletes them."""

from django.db import models

from campaigns.models.base import TenantRecord
from campaigns.models.budgets import Budget
from campaigns.models.buyers import Advertiser, Exchange
from campaigns.names import MAX_NAME_LENGTH


class Placement(TenantRecord):
    reference = models.CharField(max_length=40, db_index=True, help_text="The `placement` that the API returned.")
    at = models.DateTimeField()
    budget = models.ForeignKey(Budget, models.PROTECT, related_name="+")
    call = models.CharField(max_length=MAX_NAME_LENGTH, blank=True)
    offer = models.CharField(max_length=MAX_NAME_LENGTH)
    ad = models.CharField(max_length=MAX_NAME_LENGTH, blank=True)
    revenue = models.BigIntegerField()
    expense = models.BigIntegerField()

    class Meta:
        ordering = ["-id"]

    def __str__(self) -> str:
        return self.reference


class Delivery(TenantRecord):
    """One budget's placements in one period and local hour. Reports read these, and the ledger is rebuilt from them."""

    day = models.DateField()
    hour = models.DateTimeField()
    horizon = models.DateField()  # differs from `day` only where a sandbox's periods pass midnight
    period_start = models.DateTimeField()
    budget = models.ForeignKey(Budget, models.PROTECT, related_name="+")
    placements = models.BigIntegerField()
    revenue = models.BigIntegerField()
    spend = models.BigIntegerField()

    class Meta:
        verbose_name_plural = "delivery"
        constraints = [
            models.UniqueConstraint(
                fields=["tenant", "day", "hour", "horizon", "period_start", "budget"], name="delivery_once"
            )
        ]

    def __str__(self) -> str:
        return f"Delivery {self.pk}"


class Rejections(TenantRecord):
    """How many offers were turned down for one reason, in one local hour."""

    day = models.DateField()
    hour = models.DateTimeField()
    exchange = models.ForeignKey(Exchange, models.PROTECT, related_name="+", null=True)
    advertiser = models.ForeignKey(Advertiser, models.PROTECT, related_name="+", null=True)
    reason = models.CharField(max_length=40)
    offers = models.BigIntegerField()

    class Meta:
        verbose_name_plural = "rejections"
        constraints = [
            models.UniqueConstraint(
                fields=["tenant", "day", "hour", "exchange", "advertiser", "reason"],
                name="rejections_once",
                nulls_distinct=False,
            )
        ]

    def __str__(self) -> str:
        return f"{self.offers} × {self.reason}"
