"""Copies a tenant's rules and active plan from PostgreSQL to Redis, in one write."""

import hashlib
import logging
from typing import Any

from msgspec import msgpack

from allocation.learning.stored import stored_rates
from allocation.plans import active_content
from campaigns.models import PendingChange, Tenant
from campaigns.models.as_rules import read_catalog, read_rules
from campaigns.tenancy import tenant_scope
from campaigns.tenancy.locks import Lock, advisory_lock
from serving.books.debtors import count_debts
from serving.books.recovery import ensure_ledger
from serving.ledger import store
from serving.tenants.snapshot import PARTS

logger = logging.getLogger(__name__)


def publish(tenant_id: int, *, only_changes: bool = False) -> None:
    # Reading under the lock means that the last publisher always has the newest rules.
    with tenant_scope(tenant_id), advisory_lock(Lock.PUBLISH, tenant_id):
        changes = dict(PendingChange.objects.values_list("pk", "part"))
        tenant = Tenant.objects.get(pk=tenant_id)
        changed_parts = set(changes.values())
        if "catalog" in changed_parts:
            changed_parts.add("rules")  # a budget is paced by its campaigns' dates, weekdays and hours
        is_partial = only_changes and "" not in changed_parts and _is_same_server(tenant)
        _write_parts(tenant, changed_parts if is_partial else set(PARTS))
        ensure_ledger(tenant)  # after the rules, since an older file has older rules too
        publish_directory()
        PendingChange.objects.filter(pk__in=changes).delete()


def _is_same_server(tenant: Tenant) -> bool:
    ledger = store.Keys(tenant.uid).ledger
    return bool(store.client().hget(ledger, "server") == store.server_id(ledger).encode())


def _write_parts(tenant: Tenant, wanted: set[str]) -> None:
    keys = store.Keys(tenant.uid)
    config = keys.config
    readers = {
        "catalog": lambda: msgpack.encode(read_catalog(tenant)),
        "rules": lambda: msgpack.encode(read_rules(tenant)),
        "plan": active_content,
        "rates": stored_rates,
    }
    with store.client().pipeline(transaction=True) as atomic:
        atomic.watch(config)  # if Redis is emptied meanwhile, it must not get some parts alone
        version = (atomic.hget(config, "version") or b"").decode()
        digests = dict(zip(PARTS, version.split("."), strict=False))
        has_every_part = len(digests) == len(PARTS)
        parts = {name: read() for name, read in readers.items() if name in wanted or not has_every_part}
        digests |= {name: hashlib.blake2b(content, digest_size=8).hexdigest() for name, content in parts.items()}
        atomic.multi()
        atomic.hset(config, mapping={"version": ".".join(digests[name] for name in PARTS), **parts})
        if "rules" in parts:
            count_debts(atomic, keys)
        atomic.execute()


def publish_directory() -> None:
    # The empty member keeps the set in existence while there are no tenants.
    store.client().sadd(store.TENANTS, "", *Tenant.objects.values_list("uid", flat=True))


def publish_all() -> None:
    server = store.server_id(store.VERIFIED)
    publish_directory()
    for tenant_id in Tenant.objects.values_list("pk", flat=True):
        publish(tenant_id)
    store.client().set(store.VERIFIED, server)


def on_rules_changed(tenant_id: int, **_: Any) -> None:
    with tenant_scope(tenant_id):
        if not PendingChange.objects.exists():
            return  # an earlier change of the same transaction published this one too
    try:
        publish(tenant_id, only_changes=True)
    except store.FAILURES as error:
        logger.error("Tenant %s's change is saved, and will be published when Redis answers: %s", tenant_id, error)
