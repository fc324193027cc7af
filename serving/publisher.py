"""Copies a tenant's rules and active plan from PostgreSQL to Redis, in one write."""

import hashlib
import logging
from typing import Any

import msgspec
from redis import RedisError

from allocation.learning import stored_rates
from allocation.plans import active_content
from campaigns.catalog import read_catalog
from campaigns.locks import Lock, advisory_lock
from campaigns.models import PendingChange, Tenant
from campaigns.rules import read_rules
from campaigns.tenancy import tenant_scope
from serving import store
from serving.recovery import ensure_ledger
from serving.snapshot import PARTS

logger = logging.getLogger(__name__)


def publish(tenant_id: int) -> None:
    # Reading under the lock means that the last publisher always has the newest rules.
    with tenant_scope(tenant_id), advisory_lock(Lock.PUBLISH, tenant_id):
        changes = list(PendingChange.objects.values_list("pk", flat=True))
        tenant = Tenant.objects.get(pk=tenant_id)
        encode = msgspec.msgpack.encode
        # The catalog is read first, so that every budget that it names is in the rules.
        parts = {
            "catalog": encode(read_catalog(tenant)),
            "rules": encode(read_rules(tenant)),
            "plan": active_content(),
            "rates": stored_rates(),
        }
        version = ".".join(hashlib.blake2b(parts[name], digest_size=8).hexdigest() for name in PARTS)
        ensure_ledger(tenant)
        store.client().hset(store.Keys(tenant.uid).config, mapping={"version": version, **parts})
        publish_directory()
        PendingChange.objects.filter(pk__in=changes).delete()


def publish_directory() -> None:
    # The empty member keeps the set in existence while there are no tenants.
    store.client().sadd(store.TENANTS, "", *Tenant.objects.values_list("uid", flat=True))


def publish_all() -> None:
    publish_directory()
    for tenant_id in Tenant.objects.values_list("pk", flat=True):
        publish(tenant_id)


def on_rules_changed(tenant_id: int, **_: Any) -> None:
    with tenant_scope(tenant_id):
        if not PendingChange.objects.exists():
            return  # an earlier change of the same transaction published this one too
    try:
        publish(tenant_id)
    except RedisError as error:
        logger.error("Tenant %s's change is saved, and will be published when Redis answers: %s", tenant_id, error)
