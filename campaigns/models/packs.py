"""Single placements and events, thousands to a row. `campaigns.reports.packing` writes and reads their bytes."""

from datetime import date
from typing import Any

from django.contrib.postgres.fields import ArrayField
from django.db import models

from campaigns.models.base import KeptRecord, TenantRecord

# Two partitions stand for no day, and are never dropped.
UNFILED = date(9999, 1, 1)  # what the drain has just written
OF_SANDBOXES = date(9999, 1, 2)  # their records age by their own clocks


def unchecked_tenant() -> Any:
    """The drain would otherwise check the key, and index it again, for every row."""
    return models.ForeignKey(
        "campaigns.Tenant", models.PROTECT, related_name="+", editable=False, db_constraint=False, db_index=False
    )


class RecordPack(KeptRecord):
    """A run of one tenant's placements, or of its events. No two runs overlap. The table has a partition a day."""

    pk = models.CompositePrimaryKey("tenant", "log", "last_id", "day")
    tenant = unchecked_tenant()
    log = models.CharField(max_length=10)  # the name of its records' model
    last_id = models.BigIntegerField()
    day = models.DateField()  # of `latest_at`, in UTC, once it is filed
    first_id = models.BigIntegerField()
    latest_at = models.DateTimeField()
    size = models.IntegerField()
    labels = ArrayField(models.IntegerField())  # hashes of what its records can be looked up by
    data = models.BinaryField()

    def __str__(self) -> str:
        return f"{self.log} {self.first_id} to {self.last_id}"


class OpenLinks(TenantRecord):
    """Packed or viewing events whose links still work. A rebuilt ledger must know that they were counted."""

    tenant = unchecked_tenant()
    last_expires = models.DateTimeField()
    data = models.BinaryField()

    class Meta:
        verbose_name_plural = "open links"
        indexes = [models.Index(fields=["tenant", "last_expires"], name="open_links_by_expiry")]

    def __str__(self) -> str:
        return f"Links open until {self.last_expires}"
