"""Removes single placements and events once they are old. The hourly totals, which reports read, are kept."""

from datetime import datetime, timedelta

from django.conf import settings
from django.db import connection

from allocation.history import RETENTION
from allocation.runs import tenant_clock
from campaigns.models import Event, LiveAdPlacements, Placement, RequestSample, Tenant, TenantRecord, ViewingEvent
from campaigns.models.campaigns import MAX_ATTRIBUTION_DAYS
from campaigns.units import instants
from serving.tracking.billing import CLOCK_MARGIN_SECONDS

BATCH = 20_000


def prune(tenant: Tenant) -> None:
    """Call it in the tenant's scope."""
    now = instants.to_datetime(min(tenant_clock(tenant), instants.now()))
    # An event must be remembered for as long as its link works.
    kept = timedelta(days=max(settings.SSP_RETENTION_DAYS, MAX_ATTRIBUTION_DAYS + 1))
    _delete_before(now - kept, Placement, tenant)
    _delete_before(now - kept, Event, tenant)
    _delete_before(now - RETENTION, RequestSample, tenant)
    _delete_before(now - timedelta(days=LiveAdPlacements.KEPT_DAYS + 1), LiveAdPlacements, tenant, column="day")
    # Links end by the real clock, in a sandbox too.
    ended = instants.to_datetime(instants.now()) - timedelta(seconds=CLOCK_MARGIN_SECONDS)
    _delete_before(ended, ViewingEvent, tenant, column="link_expires")


def _delete_before(cutoff: datetime, model: type[TenantRecord], tenant: Tenant, column: str = "at") -> None:
    """In SQL, because the models refuse to delete billing records."""
    table = model._meta.db_table
    oldest = f"SELECT id FROM {table} WHERE tenant_id = %s ORDER BY id LIMIT {BATCH}"
    delete_batch = f"DELETE FROM {table} WHERE id IN ({oldest}) AND {column} < %s"
    with connection.cursor() as cursor:
        while cursor.execute(delete_batch, [tenant.pk, cutoff]).rowcount:
            pass
