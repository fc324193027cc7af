"""Adds delivery to every table that reports read, in one statement."""

from collections.abc import Container, Sequence
from datetime import date, datetime
from typing import Any

import msgspec

from campaigns.models import Tenant
from campaigns.models.delivery import COUNTERS
from campaigns.models.rollups import ROLLUPS, SUPPLY_COUNTERS, Rollup
from serving.books.bulk import Column, add_from_batch, addition, as_query, sums_of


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
    columns = {name: Column("bigint", [counts.get(name, 0) for _, counts in sums]) for name in _COUNTERS}
    for name in Slice.__struct_fields__:
        columns[name] = Column(_TYPES.get(name, "bigint"), [getattr(where, name) for where, _ in sums])
    batch, parameters = as_query(columns)
    roll_up_query(tenant, batch, **parameters)


def roll_up_query(tenant: Tenant, query: str, **parameters: Any) -> None:
    """The query gives the columns of a Slice, and every counter."""
    add_from_batch(tenant, query, parameters, rollup_additions(_COUNTERS))


def rollup_additions(counted: Container[str]) -> list[str]:
    return [_addition_to(model, counted) for model in ROLLUPS]


def _addition_to(model: type[Rollup], counted: Container[str]) -> str:
    source = "batch" if "requests" in model.counters else "batch WHERE budget_id IS NOT NULL"
    sums = sums_of(model.counters, counted)
    if model.block_days == (1,):
        return addition(model, source, sums, keys={"days": "1"})
    dimensions = ", ".join(["day", *model.dimensions])
    named_sums = ", ".join(f"{amount} AS {name}" for name, amount in sums.items())
    by_day = f"SELECT {dimensions}, {named_sums} FROM {source} GROUP BY {dimensions}"
    in_blocks = f"({by_day}) AS by_day, unnest(ARRAY{list(model.block_days)}) AS days"
    return addition(model, in_blocks, sums, keys={"day": "day - mod(day - DATE '0001-01-01', days)"})
