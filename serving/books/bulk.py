"""Writes the drain's rows by the thousand. The ORM is too slow for that, and its upsert can only overwrite."""

from collections.abc import Container, Iterable, Mapping, Sequence
from functools import cache
from typing import Any, NamedTuple

import msgspec
from django.db import connection
from django.db.models import Field, UniqueConstraint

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
WORK_MEMORY = "64MB"
_NOTHING = "0"
# The columns of each table that are added to.
COUNTERS_OF: dict[type[TenantRecord], Sequence[str]] = {
    Delivery: COUNTERS,
    AdDelivery: COUNTERS,
    AppDelivery: APP_COUNTERS,
    HoldoutBucket: ["auctions", "sales", "revenue"],
    InvalidTraffic: ["count"],
    LiveAdPlacements: ["count"],
    PromiseDay: ["requests", "placements", "displaced"],
    Rejections: ["offers"],
    Requests: ["count"],
    BidderCalls: ["count", "microseconds"],
    Latency: ["count"],
    Notices: ["count"],
}


class Column(NamedTuple):
    type: str
    values: Sequence[Any]


@cache
def key_of(model: type[TenantRecord]) -> list[str]:
    """The columns that identify one of a tenant's rows."""
    [unique] = [each for each in model._meta.constraints if isinstance(each, UniqueConstraint)]
    columns = {field.name: field.column for field in model._meta.concrete_fields}
    return [columns[name] for name in unique.fields if name != "tenant"]


@cache
def _types_of(model: type[TenantRecord]) -> dict[str, str]:
    return {field.column: _bare_type(field) for field in model._meta.concrete_fields}


def _bare_type(field: Field) -> str:
    declared = field.db_type(connection) or ""
    return "text" if declared.startswith("varchar") else declared


def copy_in(model: type[TenantRecord], columns: Mapping[str, Iterable[Any]]) -> None:
    statement = f"COPY {model._meta.db_table} ({', '.join(columns)}) FROM STDIN (FORMAT BINARY)"
    with connection.wrap_database_errors, connection.cursor() as cursor, cursor.copy(statement) as copy:
        copy.set_types([_types_of(model)[name] for name in columns])
        for row in zip(*columns.values(), strict=True):
            copy.write_row(row)


def as_query(columns: Mapping[str, Column]) -> tuple[str, dict[str, Any]]:
    """A query that gives these columns, and its parameters. PostgreSQL reads arrays far quicker than records."""
    selected = []
    parameters: dict[str, Any] = {}
    for name, column in columns.items():
        first = column.values[0]
        is_constant = column.values[-1] == first and column.values.count(first) == len(column.values)
        if is_constant and parameters:  # one column at the least must give the rows
            parameters[name] = first
            selected.append(f"%({name})s::{column.type} AS {name}")
        elif column.type == "text":
            parameters[name] = msgspec.json.encode(column.values).decode()
            selected.append(f"json_array_elements_text(%({name})s::json) AS {name}")
        else:  # JSON writes numbers, times and nulls as an array's text does
            parameters[name] = "{" + msgspec.json.encode(column.values).decode()[1:-1] + "}"
            selected.append(f"unnest(%({name})s::{column.type}[]) AS {name}")
    return f"SELECT {', '.join(selected)}", parameters


def sums_of(counters: Iterable[str], counted: Container[str]) -> dict[str, str]:
    """Most counters are 0 throughout a batch, and need no adding."""
    return {name: f"sum({name})" if name in counted else _NOTHING for name in counters}


def addition(
    model: type[TenantRecord],
    source: str,
    sums: Mapping[str, str],
    *,
    keys: Mapping[str, str] | None = None,
    latest: Mapping[str, str] | None = None,
) -> str:
    """SQL that groups `source` by the model's key, and inserts each group or adds it to the row that has its key.

    The mappings give the SQL for each column. `keys` needs only those that `source` lacks.
    """
    table = model._meta.db_table
    key = {name: name for name in key_of(model)} | dict(keys or {})
    columns = {**key, **sums, **(latest or {})}
    added = [name for name, amount in sums.items() if amount != _NOTHING]
    changes = [f"{name} = stored.{name} + EXCLUDED.{name}" for name in added]
    changes += [f"{name} = greatest(stored.{name}, EXCLUDED.{name})" for name in latest or ()]
    positions = ", ".join(str(position) for position, _ in enumerate(key, 1))
    return f"""
        INSERT INTO {table} AS stored ({", ".join(columns)}, tenant_id)
        SELECT {", ".join(columns.values())}, %(tenant)s FROM {source} GROUP BY {positions} ORDER BY {positions}
        ON CONFLICT (tenant_id, {", ".join(key)}) {f"DO UPDATE SET {', '.join(changes)}" if changes else "DO NOTHING"}
    """


def add_from_batch(tenant: Tenant, batch: str, parameters: Mapping[str, Any], additions: Sequence[str]) -> None:
    """Runs them all in one statement, in which `batch` names that query."""
    steps = ", ".join(f"addition_{number} AS ({each})" for number, each in enumerate(additions))
    with connection.cursor() as cursor:
        # With its usual 4 MB, PostgreSQL keeps a large batch on disk.
        statement = f"SET LOCAL work_mem = '{WORK_MEMORY}'; WITH batch AS ({batch}), {steps} SELECT"
        cursor.execute(statement, {"tenant": tenant.pk, **parameters})


def add_to(tenant: Tenant, model: type[TenantRecord], rows: Iterable[Row], more_counters: Sequence[str] = ()) -> None:
    """Insert each row, or add its counters to the row that has its key. A row is its key, then its counters."""
    by_column = list(zip(*rows, strict=True))
    if not by_column:
        return
    counters = [*COUNTERS_OF[model], *more_counters]
    named = zip([*key_of(model), *counters], by_column, strict=True)
    batch, parameters = as_query({name: Column(_types_of(model)[name], values) for name, values in named})
    add_from_batch(tenant, batch, parameters, [addition(model, "batch", sums_of(counters, counters))])
