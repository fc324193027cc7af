"""Merges the drain's rows and small packs into full ones, oldest first, and files each in its day's partition.

An earlier release's rows are packed in the same way. Nothing here takes a lock that the drain needs.
"""

from collections.abc import Sequence
from datetime import date, timedelta
from typing import Any, NamedTuple

from django.db import connection, transaction
from django.db.models import BigIntegerField, Func, QuerySet

from campaigns.models import RecordPack, Tenant
from campaigns.models.packs import OF_SANDBOXES, UNFILED
from campaigns.reports.packing import Unpacked
from campaigns.reports.single_records import Log, log_name
from campaigns.tenancy.locks import Lock
from campaigns.units import instants
from serving.books.open_links import store_open_links
from serving.books.partitions import ensure_partition
from serving.books.record_log import COLUMNS_OF, FULL_PACK, INSTANTS, store_pack
from serving.tracking.billing import CLOCK_MARGIN_SECONDS

# A pack is kept as long as its latest record, so its records may be no further apart than this.
_LONGEST_SPAN = timedelta(days=1) // timedelta(microseconds=1)
_MOST_PIECES = 200
_FULL_ENOUGH = 0.4  # merging such packs would save little, and might not keep up with the traffic that makes them


class _Instant(Func):
    template = "(extract(epoch FROM %(expressions)s) * 1000000)::bigint"
    output_field = BigIntegerField()


class _Piece(NamedTuple):
    """A row, or an unfiled pack."""

    last_id: int
    latest_at: int
    size: int
    row: tuple[Any, ...] | None = None


def file_next_pack(tenant: Tenant, model: Log) -> bool:
    """Whether there was one to file. The newest records wait for enough others. Use the tenant's scope."""
    pieces = _next_pack(model)
    if not pieces:
        return False
    day = OF_SANDBOXES
    if not tenant.sandbox:
        day = instants.to_datetime(max(piece.latest_at for piece in pieces)).date()
        ensure_partition(day)
    with transaction.atomic(), connection.cursor() as cursor:
        cursor.execute("SELECT pg_advisory_xact_lock(%s, %s)", [Lock.FILING.value, tenant.pk])
        last_id = pieces[-1].last_id
        if len(pieces) == 1 and not model.objects.filter(id__lte=last_id).exists():  # a pack that needs no merging
            _unfiled(model).filter(last_id=last_id).update(day=day)
        elif not _merge(tenant, model, pieces, day):
            transaction.set_rollback(True)
    return True


def _unfiled(model: Log) -> QuerySet[RecordPack]:
    return RecordPack.objects.filter(log=log_name(model), day=UNFILED).order_by("last_id")


def _row_columns(model: Log) -> list[str]:
    return ["id", *COLUMNS_OF[model]]


def _next_pack(model: Log) -> Sequence[_Piece]:
    pieces = _oldest_pieces(model)
    if pieces and pieces[0].size > FULL_PACK * _FULL_ENOUGH:
        return pieces[:1]
    size = 0
    for count, piece in enumerate(pieces):
        if count and (size + piece.size > FULL_PACK or abs(piece.latest_at - pieces[0].latest_at) > _LONGEST_SPAN):
            return pieces[:count]
        size += piece.size
    is_full = size >= FULL_PACK
    has_most_packs = sum(piece.row is None for piece in pieces) == _MOST_PIECES
    return pieces if is_full or has_most_packs else ()


def _oldest_pieces(model: Log) -> list[_Piece]:
    """With no gap between them, since no two packs may overlap."""
    names = _row_columns(model)
    selected = [_Instant(name) if name in INSTANTS else name for name in names]
    rows = list(model.objects.order_by("id").values_list(*selected)[:FULL_PACK])
    packs = list(_unfiled(model).values_list("last_id", _Instant("latest_at"), "size")[:_MOST_PIECES])
    at = names.index("at")
    of_rows = [_Piece(last_id=row[0], latest_at=row[at], size=1, row=row) for row in rows]
    pieces = sorted([*of_rows, *(_Piece(*pack) for pack in packs)])
    if len(rows) == FULL_PACK:
        pieces = [piece for piece in pieces if piece.last_id <= rows[-1][0]]
    if len(packs) == _MOST_PIECES:
        pieces = [piece for piece in pieces if piece.last_id <= packs[-1][0]]
    return pieces


def _merge(tenant: Tenant, model: Log, pieces: Sequence[_Piece], day: date) -> bool:
    """False if these are no longer all that lies up to the last of them: another process has been at work."""
    rows = [piece.row for piece in pieces if piece.row]
    last_id = pieces[-1].last_id
    with connection.cursor() as cursor:  # in SQL, because the models refuse to delete billing records
        cursor.execute(f"DELETE FROM {model._meta.db_table} WHERE tenant_id = %s AND id <= %s", [tenant.pk, last_id])
        deleted_rows = cursor.rowcount
        cursor.execute(
            f"DELETE FROM {RecordPack._meta.db_table} "
            "WHERE tenant_id = %s AND log = %s AND day = %s AND last_id <= %s RETURNING data",
            [tenant.pk, log_name(model), UNFILED, last_id],
        )
        parts: list[dict[str, Any]] = [Unpacked(data).columns() for (data,) in cursor.fetchall()]
    if (deleted_rows, len(parts)) != (len(rows), len(pieces) - len(rows)):
        return False
    if rows:
        of_rows = dict(zip(_row_columns(model), zip(*rows, strict=True), strict=True))
        expiries = of_rows.pop("link_expires", ())  # a pack has no such column
        _keep_open_links(tenant, of_rows["reference"], of_rows.get("kind", ()), expiries)
        parts.append(of_rows)
    store_pack(tenant, model, _in_order(parts), day)
    return True


def _keep_open_links(tenant: Tenant, references: Sequence[str], kinds: Sequence[str], expiries: Sequence[int]) -> None:
    ended = instants.now() - CLOCK_MARGIN_SECONDS * 1_000_000
    if links := [(references[row], kinds[row], expires) for row, expires in enumerate(expiries) if expires > ended]:
        store_open_links(tenant, *zip(*links, strict=True))


def _in_order(parts: Sequence[dict[str, Any]]) -> dict[str, list[Any]]:
    joined = {name: [value for part in parts for value in part[name]] for name in parts[0]}
    order = sorted(range(len(joined["id"])), key=joined["id"].__getitem__)
    return {name: [values[position] for position in order] for name, values in joined.items()}
