"""Copies a tenant's rules and active plan from PostgreSQL to Redis, in one write."""

import logging
from collections.abc import Collection
from functools import partial
from typing import Any

from campaigns.models import PendingChange, Tenant
from campaigns.tenancy import isolated, tenant_scope
from campaigns.tenancy.locks import Lock, advisory_lock
from serving.books.debtors import count_debts
from serving.books.recovery import ensure_ledger
from serving.books.snapshot_parts import needs_pages, read_everything, read_in_pages, read_whole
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
        _write_parts(tenant, changed_parts if is_partial else None)
        ensure_ledger(tenant)  # after the rules, since an older file has older rules too
        publish_directory()
        PendingChange.objects.filter(pk__in=changes).delete()


def _is_same_server(tenant: Tenant) -> bool:
    ledger = store.Keys(tenant.uid).ledger
    return bool(store.client().hget(ledger, "server") == store.server_id(ledger).encode())


def _write_parts(tenant: Tenant, wanted: Collection[str] | None) -> None:
    """None is all of them."""
    keys = store.Keys(tenant.uid)
    in_pages = needs_pages() and not store.client().sismember(store.KEPT_WHOLE, str(tenant.pk))
    with store.client().pipeline(transaction=True) as atomic:
        atomic.watch(keys.config)  # if Redis is emptied meanwhile, it must not get some parts alone
        version = (atomic.hget(keys.config, VERSION) or b"").decode()
        if wanted is None or not version or is_paged(version) != in_pages:
            _replace_all(atomic, tenant, in_pages=in_pages)
        else:
            _replace_some(atomic, tenant, version, wanted)
        atomic.execute()


def _replace_all(atomic: Any, tenant: Tenant, *, in_pages: bool) -> None:
    keys = store.Keys(tenant.uid)
    reading = read_everything(tenant, in_pages=in_pages)
    contents = {name: content for name, content in reading.contents.items() if content}
    digests = {name: digest_of(content) for name, content in contents.items()}
    atomic.multi()
    atomic.delete(keys.config)
    atomic.hset(keys.config, mapping=version_fields(digests, in_pages=in_pages) | contents)
    count_debts(atomic, keys)


def _replace_some(atomic: Any, tenant: Tenant, version: str, wanted: Collection[str]) -> None:
    keys = store.Keys(tenant.uid)
    published = partial(atomic.hget, keys.config)
    in_pages = is_paged(version)
    reading = read_in_pages(tenant, wanted, published) if in_pages else read_whole(tenant, wanted)
    contents = {name: content for name, content in reading.contents.items() if content}
    emptied = reading.contents.keys() - contents.keys()
    before = read_digests(version, published(DIGESTS))
    digests = {name: digest for name, digest in before.items() if name not in emptied}
    digests |= {name: digest_of(content) for name, content in contents.items()}
    atomic.multi()
    if emptied:
        atomic.hdel(keys.config, *emptied)
    atomic.hset(keys.config, mapping=version_fields(digests, in_pages=in_pages) | contents)
    if digests["rules"] != before["rules"]:
        count_debts(atomic, keys)
    elif reading.edited_advertisers:
        count_debts(atomic, keys, reading.edited_advertisers)


def publish_directory() -> None:
    # The empty member keeps the set in existence while there are no tenants.
    store.client().sadd(store.TENANTS, "", *Tenant.objects.values_list("uid", flat=True))


def publish_all() -> None:
    server = store.server_id(store.VERIFIED)
    publish_directory()
    for tenant in Tenant.objects.all():
        _keep_whole_for_older_workers(tenant)
        publish(tenant.pk)
    store.client().set(store.VERIFIED, server)


def _keep_whole_for_older_workers(tenant: Tenant) -> None:
    """A large tenant that is published whole has web workers that cannot read pages. They serve through a migration."""
    version = store.client().hget(store.Keys(tenant.uid).config, VERSION)
    with tenant_scope(tenant.pk):
        if version and not is_paged(version.decode()) and needs_pages():
            store.client().sadd(store.KEPT_WHOLE, tenant.pk)


def page_one_kept_whole() -> None:
    """The drain calls it, since that is upgraded after the web workers."""
    if tenant_id := store.client().spop(store.KEPT_WHOLE):
        with isolated(int(tenant_id), "publish", store.FAILURES):
            publish(int(tenant_id), only_changes=True)


def on_rules_changed(tenant_id: int, **_: Any) -> None:
    with tenant_scope(tenant_id):
        if not PendingChange.objects.exists():
            return  # an earlier change of the same transaction published this one too
    try:
        publish(tenant_id, only_changes=True)
    except store.FAILURES as error:
        logger.error("Tenant %s's change is saved, and will be published when Redis answers: %s", tenant_id, error)
