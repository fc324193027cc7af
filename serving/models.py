from datetime import date

from django.db import models
from django.utils import timezone

from campaigns.models import TenantRecord


class DrainCursor(TenantRecord):
    """The last event that PostgreSQL holds. It moves in the transaction that stores the events."""

    epoch = models.BigIntegerField(default=0)  # rises each time the ledger is rebuilt
    sequence = models.BigIntegerField(default=0)

    class Meta:
        # An upgrade renames it first, so that an earlier release's drain stops, and leaves its events in Redis.
        db_table = "serving_drained_to"
        constraints = [models.UniqueConstraint(fields=["tenant"], name="one_drain_cursor")]

    def __str__(self) -> str:
        return f"{self.epoch}-{self.sequence}"

    @property
    def position(self) -> tuple[int, int]:
        return self.epoch, self.sequence


def locked_cursor() -> DrainCursor:
    """The tenant's cursor, held until the transaction ends. Drains and rebuilds take turns on it."""
    return DrainCursor.objects.select_for_update().get_or_create()[0]


class FoldedDays(TenantRecord):
    """How far one table of totals has been added up into days, or packed."""

    source = models.CharField(max_length=20)  # the name of its model
    last_day = models.DateField(default=date.min)

    class Meta:
        verbose_name_plural = "folded days"
        constraints = [models.UniqueConstraint(fields=["tenant", "source"], name="folded_days_once")]

    def __str__(self) -> str:
        return f"{self.source} up to {self.last_day}"


class BillingNotice(TenantRecord):
    """An exchange's `burl` that has yet to answer."""

    url = models.TextField()
    due_at = models.DateTimeField(db_index=True, default=timezone.now)
    failures = models.PositiveSmallIntegerField(default=0)

    def __str__(self) -> str:
        return f"Billing notice {self.pk}"
