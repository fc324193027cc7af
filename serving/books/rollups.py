"""Adds delivery to every table that reports read, in one statement."""

from collections.abc import Sequence
from datetime import date, datetime
from typing import Any

import msgspec
from django.db import connection

from campaigns.models import Tenant
from campaigns.models.delivery import COUNTERS
from campaigns.models.rollups import ROLLUPS, SUPPLY_COUNTERS, Rollup


class Slice(msgspec.Struct, frozen=True, kw_only=True, gc=False):
    """All that delivery is reported by. A slice that counts requests has no budget."""

    day: date
    hour: datetime
    exchange_id: int | None = None
    advertiser_id: int | None = None
    budget_id: int | None = None
    campaign_id: int | None = None
    ad_id: int | None = None
    publisher_id: int | None = None
    app_id: int | None = None
    ad_unit_id: int | None = None
    country: str = ""
    format: str = ""
    device: str = ""


_COUNTERS = (*COUNTERS, *SUPPLY_COUNTERS)
_TYPES = {"day": "date", "hour": "timestamptz", "country": "text", "format": "text", "device": "text"}


def roll_up(tenant: Tenant, sums: Sequence[tuple[Slice, dict[str, int]]]) -> None:
    """A counter that is left out is 0."""
    if not sums:
        return
    records = [msgspec.structs.asdict(where) | counts for where, counts in sums]
    columns = ", ".join(f"{name} {_TYPES.get(name, 'bigint')}" for name in (*Slice.__struct_fields__, *_COUNTERS))
    batch = f"SELECT * FROM json_to_recordset(%(records)s) AS records ({columns})"
    roll_up_query(tenant, batch, records=msgspec.json.encode(records).decode())


def roll_up_query(tenant: Tenant, query: str, **parameters: Any) -> None:
    """The query gives the columns of a Slice, and every counter."""
    additions = ", ".join(f"{model.__name__} AS ({_addition_to(model)})" for model in ROLLUPS)
    with connection.cursor() as cursor:
        cursor.execute(f"WITH batch AS ({query}), {additions} SELECT", {"tenant": tenant.pk, **parameters})


def _addition_to(model: type[Rollup]) -> str:
    table = model._meta.db_table
    dimensions = ", ".join(model.dimensions)
    sums = ", ".join(f"coalesce(sum({name}), 0)" for name in model.counters)
    additions = ", ".join(f"{name} = {table}.{name} + EXCLUDED.{name}" for name in model.counters)
    return f"""
        INSERT INTO {table} (tenant_id, days, day, {dimensions}, {", ".join(model.counters)})
        SELECT %(tenant)s, days, day - mod(day - DATE '0001-01-01', days) AS first_day, {dimensions}, {sums}
        FROM batch, unnest(ARRAY{list(model.block_days)}) AS days
        {"" if "requests" in model.counters else "WHERE budget_id IS NOT NULL"}
        GROUP BY days, first_day, {dimensions}
        ON CONFLICT (tenant_id, days, day, {dimensions}) DO UPDATE SET {additions}
    """
