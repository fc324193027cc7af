from django.db import models
from django.utils import timezone

from campaigns.models import TenantRecord


class DrainCursor(TenantRecord):
    """The last event that PostgreSQL holds. It moves in the transaction that stores the events."""

    epoch = models.BigIntegerField(default=0)  # rises each time the ledger is rebuilt
    sequence = models.BigIntegerField(default=0)

    class Meta:
        constraints = [models.UniqueConstraint(fields=["tenant"], name="one_drain_cursor")]

    def __str__(self) -> str:
        return f"{self.epoch}-{self.sequence}"

    @property
    def position(self) -> tuple[int, int]:
        return self.epoch, self.sequence


def locked_cursor() -> DrainCursor:
    """The tenant's cursor, held until the transaction ends. Drains and rebuilds take turns on it."""
    return DrainCursor.objects.select_for_update().get_or_create()[0]


class BillingNotice(TenantRecord):
    """An exchange's `burl` that has yet to answer."""

    url = models.TextField()
    due_at = models.DateTimeField(db_index=True, default=timezone.now)
    failures = models.PositiveSmallIntegerField(default=0)

    def __str__(self) -> str:
        return f"Billing notice {self.pk}"
