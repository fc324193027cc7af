"""Copies a tenant's rules and active plan from PostgreSQL to Redis, in one write."""

import logging
from collections.abc import Collection
from functools import partial
from typing import Any

from campaigns.models import PendingChange, Tenant
from campaigns.tenancy import tenant_scope
from campaigns.tenancy.locks import Lock, advisory_lock
from serving.books.debtors import count_debts
from serving.books.recovery import ensure_ledger
from serving.books.snapshot_parts import EVERYTHING, needs_pages, read_in_pages, read_whole
from serving.ledger import store
from serving.tenants.parts import DIGESTS, VERSION, digest_of, is_paged, read_digests, version_fields

logger = logging.getLogger(__name__)


def publish(tenant_id: int, *, only_changes: bool = False) -> None:
    # Reading under the lock means that the last publisher always has the newest rules.
    with tenant_scope(tenant_id), advisory_lock(Lock.PUBLISH, tenant_id):
        changes = dict(PendingChange.objects.values_list("pk", "part"))
        tenant = Tenant.objects.get(pk=tenant_id)
        changed_parts = set(changes.values())
        is_partial = only_changes and "" not in changed_parts and _is_same_server(tenant)
        _write_parts(tenant, changed_parts if is_partial else EVERYTHING)
        ensure_ledger(tenant)  # after the rules, since an older file has older rules too
        publish_directory()
        PendingChange.objects.filter(pk__in=changes).delete()


def _is_same_server(tenant: Tenant) -> bool:
    ledger = store.Keys(tenant.uid).ledger
    return bool(store.client().hget(ledger, "server") == store.server_id(ledger).encode())


def _write_parts(tenant: Tenant, wanted: Collection[str]) -> None:
    keys = store.Keys(tenant.uid)
    in_pages = needs_pages()
    with store.client().pipeline(transaction=True) as atomic:
        atomic.watch(keys.config)  # if Redis is emptied meanwhile, it must not get some parts alone
        packed_version, packed_digests = atomic.hmget(keys.config, VERSION, DIGESTS)
        version = (packed_version or b"").decode()
        published = read_digests(version, packed_digests)
        starts_anew = wanted is EVERYTHING or not version or is_paged(version) != in_pages
        if starts_anew:
            parts = read_in_pages(tenant, EVERYTHING, lambda _: None) if in_pages else read_whole(tenant, EVERYTHING)
        elif in_pages:
            parts = read_in_pages(tenant, wanted, partial(atomic.hget, keys.config))
        else:
            parts = read_whole(tenant, wanted)

        contents = {name: content for name, content in parts.contents.items() if content}
        kept = {} if starts_anew else {name: digest for name, digest in published.items() if name not in parts.contents}
        digests = kept | {name: digest_of(content) for name, content in contents.items()}
        atomic.multi()
        if starts_anew:
            atomic.delete(keys.config)
        elif emptied := published.keys() - digests.keys():
            atomic.hdel(keys.config, *emptied)
        atomic.hset(keys.config, mapping={**version_fields(digests, in_pages=in_pages), **contents})
        if starts_anew or digests["rules"] != published["rules"]:
            count_debts(atomic, keys)
        elif parts.edited_advertisers:
            count_debts(atomic, keys, parts.edited_advertisers)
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
