"""Stores a batch's single placements and events: as rows if they are few, and otherwise in packs."""

from collections.abc import Iterable, Sequence
from datetime import date
from typing import Any, cast

import numpy as np
from django.db import connection

from campaigns.models import Event, Placement, RecordPack, Tenant, TenantRecord, ViewingEvent
from campaigns.models.packs import UNFILED
from campaigns.reports.packing import Columns, pack
from campaigns.reports.single_records import Log, labels_of, log_name
from campaigns.units.instants import to_datetime
from serving.books.bulk import Row, copy_in
from serving.books.open_links import store_open_links
from serving.ledger.events import CallEvent, placement_reference
from serving.tracking.links import VIEWING_KINDS, Claim
from serving.tracking.records import Hit

FEWEST_PACKED = 100
FULL_PACK = 10_000  # a larger one would save little more, and a look-up reads it whole
COLUMNS_OF: dict[type[TenantRecord], tuple[str, ...]] = {
    Placement: ("reference", "at", "budget_id", "call", "offer", "ad", "revenue", "expense"),
    Event: ("reference", "kind", "at", "budget_id", "spend", "unbilled", "link_expires"),
    ViewingEvent: ("reference", "kind", "link_expires"),
}
INSTANTS = ("at", "link_expires")


class RecordLog:
    def __init__(self) -> None:
        self._placements: list[Row] = []
        self._events: list[Row] = []
        self._viewing_events: list[Row] = []

    def add_placements(self, call: CallEvent, positions: Iterable[int]) -> None:
        call_id = call.call_id or ""
        for position in positions:
            offer = call.offers[position]
            reference = placement_reference(call.token, position)
            revenue, expense = offer.face_value
            row = (reference, call.at, offer.budget_id, call_id, offer.id, offer.ad, revenue, expense)
            self._placements.append(row)

    def add_event(self, hit: Hit, claim: Claim, billed: int, unbilled: int) -> None:
        kind = str(hit.kind)
        link_expires = claim.remembered_until(hit.kind) - claim.clock_offset
        if hit.kind in VIEWING_KINDS:
            self._viewing_events.append((claim.reference, kind, link_expires))
        else:
            self._events.append((claim.reference, kind, hit.at, claim.budget_id, billed, unbilled, link_expires))

    def store(self, tenant: Tenant) -> None:
        _store(tenant, Placement, self._placements)
        _store(tenant, Event, self._events)
        _store(tenant, ViewingEvent, self._viewing_events)


def _store(tenant: Tenant, model: Log | type[ViewingEvent], rows: Sequence[Row]) -> None:
    if not rows:
        return
    columns: dict[str, Sequence[Any]] = dict(zip(COLUMNS_OF[model], zip(*rows, strict=True), strict=True))
    if len(rows) < FEWEST_PACKED:
        times = {name: map(to_datetime, columns[name]) for name in INSTANTS if name in columns}
        copy_in(model, {**columns, **times, "tenant_id": [tenant.pk] * len(rows)})
        return
    if "link_expires" in columns:
        store_open_links(tenant, columns["reference"], columns["kind"], columns.pop("link_expires"))
    if model is not ViewingEvent:  # of which nothing else is kept
        log = cast(Log, model)
        _store_packs(tenant, log, {**columns, "id": _new_ids(log, len(rows))})


def _store_packs(tenant: Tenant, model: Log, columns: Columns) -> None:
    for start in range(0, len(columns["id"]), FULL_PACK):
        store_pack(tenant, model, {name: values[start : start + FULL_PACK] for name, values in columns.items()})


def _new_ids(model: Log, count: int) -> list[int]:
    """From the rows' own sequence, so that a record has one id, and one place in the order, wherever it is kept."""
    sequence = f"(SELECT pg_get_serial_sequence('{model._meta.db_table}', 'id')::regclass)"
    with connection.cursor() as cursor:
        cursor.execute(f"SELECT string_agg(int8send(nextval({sequence})), '') FROM generate_series(1, %s)", [count])
        ids: list[int] = np.frombuffer(cursor.fetchone()[0], ">i8").tolist()
    return ids


def store_pack(tenant: Tenant, model: Log, columns: Columns, day: date = UNFILED) -> None:
    """The records are in order of id."""
    labels = ",".join(map(str, labels_of(model, columns)))
    values = {
        "tenant_id": tenant.pk,
        "log": log_name(model),
        "day": day,
        "first_id": columns["id"][0],
        "last_id": columns["id"][-1],
        "latest_at": to_datetime(max(columns["at"])),
        "size": len(columns["id"]),
        "labels": f"{{{labels}}}",
        "data": pack(columns),
    }
    # The ORM would write a placeholder for each label.
    placeholders = ", ".join(["%s"] * len(values))
    statement = f"INSERT INTO {RecordPack._meta.db_table} ({', '.join(values)}) VALUES ({placeholders})"
    with connection.cursor() as cursor:
        cursor.execute(statement, list(values.values()))
