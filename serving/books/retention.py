"""Keeps the database small: removes what is old, packs single records, and folds old totals."""

import time
from collections import deque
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
    """It starts no new step after that long, and goes on from there next time. Use the tenant's scope."""
    stop_at = time.monotonic() + seconds
    now = instants.to_datetime(min(tenant_clock(tenant), instants.now()))
    # Links end by the real clock, in a sandbox too.
    ended = instants.to_datetime(instants.now()) - timedelta(seconds=CLOCK_MARGIN_SECONDS)
    cutoff = now - _time_kept()
    _delete_packs_before(cutoff, ended, tenant)
    steps: list[Callable[[], bool]] = [
        partial(_delete_batch, tenant, RequestSample, at=now - RETENTION),
        partial(_delete_batch, tenant, LiveAdPlacements, day=now - timedelta(days=LiveAdPlacements.KEPT_DAYS + 1)),
        partial(_delete_batch, tenant, ViewingEvent, link_expires=ended),
        partial(_delete_or_file, tenant, Placement, at=cutoff),
        partial(_delete_or_file, tenant, Event, at=cutoff, link_expires=ended),
        *(partial(fold_next_day, tenant, folding) for folding in foldings_due(tenant)),
    ]
    in_turn = deque(steps)
    while in_turn and time.monotonic() < stop_at:
        step = in_turn.popleft()
        may_have_more = step()
        if may_have_more:
            in_turn.append(step)


def compact(tenant: Tenant) -> None:
    """Packs and folds all that is due, and removes nothing: a shell may not have the workers' retention set."""
    for model in (Placement, Event):
        while file_next_pack(tenant, model):
            pass
    for folding in foldings_due(tenant):
        while fold_next_day(tenant, folding):
            pass


def drop_old_days() -> None:
    """Of all live tenants' packs."""
    drop_partitions_before((instants.to_datetime(instants.now()) - _time_kept()).date())


def _time_kept() -> timedelta:
    """An event must be remembered for as long as its link works."""
    return timedelta(days=max(settings.SSP_RETENTION_DAYS, MAX_ATTRIBUTION_DAYS + 1))


def _delete_or_file(tenant: Tenant, model: type[Placement] | type[Event], **before: datetime) -> bool:
    return _delete_batch(tenant, model, **before) or file_next_pack(tenant, model)


def _delete_batch(tenant: Tenant, model: type[TenantRecord], **before: datetime) -> bool:
    """Whether any had each column before its time. In SQL, because the models refuse to delete billing records."""
    table = model._meta.db_table
    oldest = f"SELECT id, {', '.join(before)} FROM {table} WHERE tenant_id = %s ORDER BY id LIMIT {BATCH}"
    is_expired = " AND ".join(f"{column} < %s" for column in before)
    expired = f"SELECT id FROM ({oldest}) AS oldest WHERE {is_expired}"
    with connection.cursor() as cursor:
        cursor.execute(f"DELETE FROM {table} WHERE id = ANY(ARRAY({expired}))", [tenant.pk, *before.values()])
        return bool(cursor.rowcount)


def _delete_packs_before(cutoff: datetime, ended: datetime, tenant: Tenant) -> None:
    """Those that are in no day's partition."""
    with connection.cursor() as cursor:
        cursor.execute(
            f"DELETE FROM {RecordPack._meta.db_table} WHERE tenant_id = %s AND day IN (%s, %s) AND latest_at < %s",
            [tenant.pk, UNFILED, OF_SANDBOXES, cutoff],
        )
    OpenLinks.objects.filter(last_expires__lt=ended).delete()
