"""Every second: publish what Redis lacks, release what has expired, and drain what PostgreSQL lacks."""

import logging
import threading
import time
from collections import defaultdict
from typing import Any, NamedTuple

from django.db import InterfaceError, OperationalError, connection
from django.db.models import Exists, OuterRef, Subquery

from campaigns.models import PendingChange, Tenant
from campaigns.tenancy import across_tenants, isolated
from campaigns.units import instants
from serving.books.drain import drain
from serving.books.publisher import page_one_kept_whole, publish, publish_directory
from serving.books.recovery import is_current
from serving.ledger import store
from serving.ledger.reservations import release_expired
from serving.models import DrainCursor

logger = logging.getLogger(__name__)
DRAIN_SECONDS = 1.0
OVERDUE_SECONDS = 2.0
STOPPED_SECONDS = 30
OUTAGES = (*store.FAILURES, OperationalError, InterfaceError)

_REPLIES_FOR_A_TENANT = 4


class _Stored(NamedTuple):
    """A tenant, as PostgreSQL has it."""

    pk: int
    keys: store.Keys
    has_changes: bool
    drained: tuple[int, int]


class Rounds:
    """One process runs one round at a time."""

    def __init__(self) -> None:
        self._running = threading.Lock()
        self._last_ended = time.monotonic()

    def run_one(self) -> None:
        with self._running:
            try:
                _round()
            except OUTAGES as error:
                logger.error("Could not synchronize Redis and PostgreSQL; will try again: %s", error)
            self._last_ended = time.monotonic()

    def run_when_overdue(self) -> None:
        """A full Redis cannot queue the very task that would empty it, so the worker does not rely on being told."""
        while True:
            time.sleep(OVERDUE_SECONDS / 4)
            if time.monotonic() - self._last_ended > OVERDUE_SECONDS and not self._running.locked():
                try:
                    self.run_one()
                except Exception:
                    logger.exception("Could not synchronize")
                connection.close()


def is_drain_running() -> bool:
    last_round = int(store.client().get(store.HEARTBEAT) or 0)
    return instants.now() - last_round < STOPPED_SECONDS * 1_000_000


def _round() -> None:
    redis = store.client()
    server = store.server_id(store.VERIFIED)
    waiting = list(Tenant.objects.filter(pk__in=_tend_all()))
    stop_at = time.monotonic() + DRAIN_SECONDS
    # One batch for each tenant in turn, so that a flood from one does not hold up the others.
    while waiting and time.monotonic() < stop_at:
        waiting = [tenant for tenant in waiting if _drain_batch(tenant)]
    if not redis.exists(store.TENANTS):
        publish_directory()
    page_one_kept_whole()
    redis.set(store.VERIFIED, server)
    redis.set(store.HEARTBEAT, instants.now())


def _tend_all() -> list[int]:
    """Gives those that have events. Most need nothing, so PostgreSQL and each Redis node are asked once for all."""
    by_node: defaultdict[Any, list[_Stored]] = defaultdict(list)
    for tenant in _stored_tenants():
        with isolated(tenant.pk, "synchronize", store.FAILURES):
            by_node[store.node_of(tenant.keys.ledger)].append(tenant)
    with_events = []
    for node, tenants in by_node.items():
        try:
            with_events += _tend_node(node, tenants)
        except store.FAILURES as error:
            logger.error(
                "Could not synchronize the %s tenants of a Redis node; will try again: %s", len(tenants), error
            )
    return with_events


def _stored_tenants() -> list[_Stored]:
    with across_tenants():
        cursor = DrainCursor.objects.filter(tenant=OuterRef("pk"))
        rows = Tenant.objects.values_list(
            "pk",
            "uid",
            Exists(PendingChange.objects.filter(tenant=OuterRef("pk"))),
            Subquery(cursor.values("epoch")),
            Subquery(cursor.values("sequence")),
        )
    return [
        _Stored(pk=pk, keys=store.Keys(uid), has_changes=has_changes, drained=(epoch or 0, sequence or 0))
        for pk, uid, has_changes, epoch, sequence in rows
    ]


def _tend_node(node: Any, tenants: list[_Stored]) -> list[int]:
    """Publishes and releases for those that need it. Gives those that have events."""
    states = _read_states(node, tenants)
    server = store.server_id(tenants[0].keys.ledger).encode()
    with_events = []
    for tenant, state in zip(tenants, states, strict=True):
        with isolated(tenant.pk, "synchronize", store.FAILURES):
            has_config, (checked_in, *position), has_reservations, event_count = map(_unless_refused, state)
            if event_count:
                with_events.append(tenant.pk)
            is_sound = has_config and checked_in == server and is_current(position, tenant.drained)
            if tenant.has_changes or not is_sound:
                publish(tenant.pk, only_changes=bool(is_sound))
            if has_reservations:
                release_expired(tenant.keys)
    return with_events


def _read_states(node: Any, tenants: list[_Stored]) -> list[list[Any]]:
    with node.pipeline(transaction=False) as batch:
        for tenant in tenants:
            batch.exists(tenant.keys.config)
            batch.hmget(tenant.keys.ledger, "server", "epoch", "sequence")
            batch.exists(tenant.keys.expiries)
            batch.xlen(tenant.keys.events)
        replies = batch.execute(raise_on_error=False)  # one tenant's broken key must not hide the others' replies
    return [replies[start : start + _REPLIES_FOR_A_TENANT] for start in range(0, len(replies), _REPLIES_FOR_A_TENANT)]


def _unless_refused(reply: Any) -> Any:
    if isinstance(reply, Exception):
        raise reply
    return reply


def _drain_batch(tenant: Tenant) -> bool:
    """Whether more may be waiting."""
    with isolated(tenant.pk, "drain", store.FAILURES):
        return drain(tenant)
    return False
