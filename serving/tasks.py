import logging
import time
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import compress

from celery import shared_task
from django.db import InterfaceError, OperationalError
from redis import RedisError

from campaigns import instants
from campaigns.models import PendingChange, Tenant
from campaigns.tenancy import across_tenants, tenant_scope
from serving import store
from serving.bidders import billing_notices
from serving.drain import drain
from serving.models import DrainCursor
from serving.publisher import publish, publish_directory
from serving.recovery import is_current
from serving.tracking.billing import release_expired

logger = logging.getLogger(__name__)
DRAIN_SECONDS = 1.0
OUTAGES = (RedisError, OperationalError, InterfaceError)


@shared_task
def synchronize() -> None:
    """Every second: publish what Redis lacks, release what has expired, and drain what PostgreSQL lacks."""
    try:
        waiting = _publish_and_find_events()
        deadline = time.monotonic() + DRAIN_SECONDS
        # One batch for each tenant in turn, so that a flood from one does not hold up the others.
        while waiting and time.monotonic() < deadline:
            waiting = [tenant for tenant in waiting if _drain_batch(tenant)]
        store.client().set(store.HEARTBEAT, instants.now())
    except OUTAGES as error:
        logger.error("Could not synchronize Redis and PostgreSQL; will try again: %s", error)


@shared_task
def send_billing_notices() -> None:
    try:
        billing_notices.send_due()
    except OUTAGES as error:
        logger.error("Could not send billing notices; will try again: %s", error)


def _publish_and_find_events() -> list[Tenant]:
    tenants = list(Tenant.objects.all())
    with across_tenants():  # one look at everyone, since most seconds most tenants need nothing
        changed = set(PendingChange.objects.values_list("tenant_id", flat=True))
        drained = {cursor.tenant_id: cursor.position for cursor in DrainCursor.objects.all()}
    with store.client().pipeline(transaction=False) as batch:
        batch.exists(store.TENANTS)
        for keys in (store.Keys(tenant.uid) for tenant in tenants):
            batch.exists(keys.config).hmget(keys.ledger, "epoch", "sequence").xlen(keys.events).exists(keys.expiries)
        has_directory, *states = batch.execute()
    if not has_directory:
        publish_directory()
    for tenant, has_config, position in zip(tenants, states[::4], states[1::4], strict=True):
        if tenant.pk in changed or not has_config or not is_current(position, drained=drained.get(tenant.pk, (0, 0))):
            with _isolated(tenant):
                publish(tenant.pk)
    for tenant in compress(tenants, states[3::4]):
        release_expired(store.Keys(tenant.uid))
    return [tenant for tenant, events in zip(tenants, states[2::4], strict=True) if events]


def _drain_batch(tenant: Tenant) -> bool:
    """Whether more may be waiting."""
    with _isolated(tenant), tenant_scope(tenant.pk):
        return drain(tenant)
    return False


@contextmanager
def _isolated(tenant: Tenant) -> Iterator[None]:
    """One tenant's trouble must not stop the others. An outage stops everyone, and is reported once."""
    try:
        yield
    except OUTAGES:
        raise
    except Exception:
        logger.exception("Could not synchronize tenant %s", tenant.pk)
