"""Keeps the database small: removes what is old, packs single records, and folds old totals."""

import time
from collections.abc import Callable
from datetime import datetime, timedelta
from functools import partial
from math import inf

from django.conf import settings
from django.db import connection

from allocation.history import RETENTION
from allocation.runs import tenant_clock
from campaigns.models import (
    Event,
    LiveAdPlacements,
    OpenLinks,
    Placement,
    RecordPack,
    RequestSample,
    Tenant,
    TenantRecord,
    ViewingEvent,
)
from campaigns.models.campaigns import MAX_ATTRIBUTION_DAYS
from campaigns.models.packs import OF_SANDBOXES, UNFILED
from campaigns.units import instants
from serving.books.filing import file_next_pack
from serving.books.folding import fold_next_day, foldings_due
from serving.books.partitions import drop_partitions_before
from serving.tracking.billing import CLOCK_MARGIN_SECONDS

BATCH = 20_000


def prune(tenant: Tenant, seconds: float = inf) -> None:
    """It starts no new round of steps after that long, and goes on from there next time. Use the tenant's scope."""
    stop_at = time.monotonic() + seconds
    now = instants.to_datetime(min(tenant_clock(tenant), instants.now()))
    # Links end by the real clock, in a sandbox too.
    ended = instants.to_datetime(instants.now()) - timedelta(seconds=CLOCK_MARGIN_SECONDS)
    _delete_packs_before(now - _time_kept(), ended, tenant)
    steps: list[Callable[[], bool]] = [
        partial(_delete_batch, tenant, RequestSample, "at", now - RETENTION),
        partial(_delete_batch, tenant, LiveAdPlacements, "day", now - timedelta(days=LiveAdPlacements.KEPT_DAYS + 1)),
        partial(_delete_batch, tenant, ViewingEvent, "link_expires", ended),
        partial(_delete_or_file, tenant, Placement, now - _time_kept()),
        partial(_delete_or_file, tenant, Event, now - _time_kept()),
        *(partial(fold_next_day, tenant, folding) for folding in foldings_due(tenant)),
    ]
    while steps and time.monotonic() < stop_at:
        steps = [step for step in steps if step()]


def drop_old_days() -> None:
    """Of all live tenants' packs."""
    drop_partitions_before((instants.to_datetime(instants.now()) - _time_kept()).date())


def _time_kept() -> timedelta:
    """An event must be remembered for as long as its link works."""
    return timedelta(days=max(settings.SSP_RETENTION_DAYS, MAX_ATTRIBUTION_DAYS + 1))


def _delete_or_file(tenant: Tenant, model: type[Placement] | type[Event], cutoff: datetime) -> bool:
    return _delete_batch(tenant, model, "at", cutoff) or file_next_pack(tenant, model)


def _delete_batch(tenant: Tenant, model: type[TenantRecord], column: str, cutoff: datetime) -> bool:
    """Whether it found any. In SQL, because the models refuse to delete billing records."""
    table = model._meta.db_table
    oldest = f"SELECT id, {column} FROM {table} WHERE tenant_id = %s ORDER BY id LIMIT {BATCH}"
    expired = f"SELECT id FROM ({oldest}) AS oldest WHERE {column} < %s"
    with connection.cursor() as cursor:
        cursor.execute(f"DELETE FROM {table} WHERE id = ANY(ARRAY({expired}))", [tenant.pk, cutoff])
        return bool(cursor.rowcount)


def _delete_packs_before(cutoff: datetime, ended: datetime, tenant: Tenant) -> None:
    """Those that are in no day's partition."""
    with connection.cursor() as cursor:
        cursor.execute(
            f"DELETE FROM {RecordPack._meta.db_table} WHERE tenant_id = %s AND day IN (%s, %s) AND latest_at < %s",
            [tenant.pk, UNFILED, OF_SANDBOXES, cutoff],
        )
    OpenLinks.objects.filter(last_expires__lt=ended).delete()
