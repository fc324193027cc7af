"""Writes the drain's rows by the thousand. The ORM is too slow for that, and its upsert can only overwrite."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import msgspec
from django.db import connection
from django.db.models import Field

from campaigns.models import (
    AdDelivery,
    AppDelivery,
    BidderCalls,
    Delivery,
    HoldoutBucket,
    InvalidTraffic,
    Latency,
    LiveAdPlacements,
    Notices,
    PromiseDay,
    Rejections,
    Requests,
    Tenant,
)
from campaigns.models.base import TenantRecord
from campaigns.models.delivery import COUNTERS
from campaigns.models.earnings import APP_COUNTERS

Row = tuple[Any, ...]
# The columns that identify a row of each table, and those that are added to.
_TOTALS: dict[type[TenantRecord], tuple[str, Sequence[str]]] = {
    Delivery: ("day hour horizon period_start budget_id", COUNTERS),
    AdDelivery: ("day hour budget_id campaign_id ad_id app_id country", COUNTERS),
    AppDelivery: ("day publisher_id app_id ad_unit_id country advertiser_id", APP_COUNTERS),
    HoldoutBucket: ("day holdout_id is_changed bucket", ["auctions", "sales", "revenue"]),
    InvalidTraffic: ("day hour app_id kind reason", ["count"]),
    LiveAdPlacements: ("day app_id ad domain", ["count"]),
    PromiseDay: ("campaign_id day", ["requests", "placements", "displaced"]),
    Rejections: ("day hour exchange_id advertiser_id campaign_id reason", ["offers"]),
    Requests: ("day hour outcome", ["count"]),
    BidderCalls: ("day hour exchange_id outcome", ["count", "microseconds"]),
    Latency: ("day hour up_to_microseconds", ["count"]),
    Notices: ("day hour kind reason", ["count"]),
}


@contextmanager
def copying(model: type[TenantRecord], columns: str) -> Iterator[Callable[[Row], None]]:
    """Gives a writer of rows. PostgreSQL stores them as they come, and takes no other statement until the end."""
    names = columns.split()
    types = {field.column: _bare_type(field) for field in model._meta.concrete_fields}
    statement = f"COPY {model._meta.db_table} ({', '.join(names)}) FROM STDIN (FORMAT BINARY)"
    with connection.wrap_database_errors, connection.cursor() as cursor, cursor.copy(statement) as copy:
        copy.set_types([types[name] for name in names])
        yield copy.write_row


def copy_in(model: type[TenantRecord], columns: str, rows: Sequence[Row]) -> None:
    if not rows:
        return
    with copying(model, columns) as write_row:
        for row in rows:
            write_row(row)


def _bare_type(field: Field) -> str:
    """Such as varchar, for varchar(40)."""
    declared = field.db_type(connection) or ""
    return declared.partition("(")[0]


def add_to(
    tenant: Tenant,
    model: type[TenantRecord],
    rows: Iterable[Row],
    *,
    more_counters: Sequence[str] = (),
    times: Sequence[str] = (),
) -> None:
    """Insert each row, or add its counters to the row that has its key. No two may have the same key.

    A row ends with its `more_counters`, and then its `times`, of which the latest is kept.
    """
    key, usual_counters = _TOTALS[model]
    key_columns = key.split()
    counters = [*usual_counters, *more_counters]
    columns = [*key_columns, *counters, *times]
    records = [dict(zip(columns, row, strict=True)) for row in rows]
    if not records:
        return
    table = model._meta.db_table
    additions = [f"{name} = {table}.{name} + EXCLUDED.{name}" for name in counters]
    additions += [f"{name} = greatest({table}.{name}, EXCLUDED.{name})" for name in times]
    statement = (
        f"INSERT INTO {table} (tenant_id, {', '.join(columns)}) "
        f"SELECT %s, {', '.join(columns)} FROM json_populate_recordset(NULL::{table}, %s) "
        f"ON CONFLICT (tenant_id, {', '.join(key_columns)}) "
        f"DO UPDATE SET {', '.join(additions)}"
    )
    with connection.cursor() as cursor:
        cursor.execute(statement, [tenant.pk, msgspec.json.encode(records).decode()])
