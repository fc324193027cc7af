"""Adds a live tenant's old hours up into days. What a report could still ask of them is packed, so none changes.

A sandbox's clock may come back to any day, so its totals stay as they are.
"""

from datetime import date, timedelta
from typing import NamedTuple

from django.db import connection, transaction
from django.db.models import Min

from campaigns.models import (
    AdDelivery,
    BidderCalls,
    Delivery,
    DeliveryDetail,
    InvalidTraffic,
    Latency,
    Notices,
    PackedTotals,
    Rejections,
    Requests,
    Tenant,
    TenantRecord,
)
from campaigns.models.delivery import COUNTERS
from serving.books.bulk import COUNTERS_OF, WORK_MEMORY, key_of
from serving.models import FoldedDays

HOURLY_DAYS = 8
DETAILED_DAYS = 92  # a quarter's reports find a publisher's or an app's rows by their indexes


class Folding(NamedTuple):
    model: type[TenantRecord]
    after_days: int = HOURLY_DAYS
    pack_key: str = ""  # there is a pack for each of these; with none, no report asks for the hours
    packed: str = ""  # the columns that go into it, in the order that compresses best

    @property
    def name(self) -> str:
        return self.model.__name__.lower()

    @property
    def is_hourly(self) -> bool:
        return self.model is not DeliveryDetail

    def last_due(self, tenant: Tenant) -> date:
        return tenant.today() - timedelta(days=self.after_days + 1)


FOLDINGS = (
    Folding(Delivery, pack_key="budget_id", packed="hour"),
    Folding(AdDelivery, pack_key="budget_id campaign_id ad_id", packed="country app_id hour"),
    Folding(
        DeliveryDetail,
        after_days=DETAILED_DAYS,
        pack_key="exchange_id advertiser_id budget_id campaign_id ad_id",
        packed="country format device publisher_id app_id ad_unit_id",
    ),
    *map(Folding, (Rejections, Requests, BidderCalls, Latency, Notices, InvalidTraffic)),
)


def foldings_due(tenant: Tenant) -> list[Folding]:
    if tenant.sandbox:
        return []
    folded = dict(FoldedDays.objects.values_list("source", "last_day"))
    return [each for each in FOLDINGS if folded.get(each.name, date.min) < each.last_due(tenant)]


@transaction.atomic
def fold_next_day(tenant: Tenant, folding: Folding) -> bool:
    """Whether there was one to fold. Events that reach a day afterwards stay in rows. Use the tenant's scope."""
    folded, _ = FoldedDays.objects.select_for_update().get_or_create(source=folding.name)
    last_due = folding.last_due(tenant)
    waiting = folding.model.objects.filter(day__gt=folded.last_day, day__lte=last_due)  # type: ignore[misc]
    if not folding.is_hourly:
        waiting = waiting.filter(days=1)  # type: ignore[misc]  # its index starts with that
    day: date | None = waiting.aggregate(first=Min("day"))["first"]
    folded.last_day = day or max(last_due, folded.last_day)
    folded.save()
    if day is None:
        return False
    steps = [f"taken AS ({_taking(folding)})"]
    if folding.packed:
        steps.append(f"packed AS ({_packing(folding)})")
    if folding.is_hourly:
        steps.append(f"added_up AS ({_adding_up(folding)})")
    with connection.cursor() as cursor:
        cursor.execute(f"SET LOCAL work_mem = '{WORK_MEMORY}'")
        cursor.execute(f"WITH {', '.join(steps)} SELECT", {"tenant": tenant.pk, "day": day})
    return True


def _taking(folding: Folding) -> str:
    """It leaves a row that the drain is adding to, so it never waits for the drain, and cannot deadlock with it."""
    table = folding.model._meta.db_table
    of_day = f"tenant_id = %(tenant)s AND day = %(day)s AND {'hour IS NOT NULL' if folding.is_hourly else 'days = 1'}"
    free = f"SELECT ctid FROM {table} WHERE {of_day} FOR UPDATE SKIP LOCKED"
    return f"DELETE FROM {table} WHERE ctid = ANY(ARRAY({free})) RETURNING *"


def _packing(folding: Folding) -> str:
    key = ", ".join(["tenant_id", "day", *folding.pack_key.split()])
    packed = folding.packed.split()
    arrays = [f"array_agg({name})" for name in packed]
    arrays += [f"CASE WHEN bool_or({name} <> 0) THEN array_agg({name}) END" for name in COUNTERS]
    in_order = f"SELECT * FROM taken ORDER BY {key}, {', '.join(packed)}"
    return f"""
        INSERT INTO {PackedTotals._meta.db_table} (source, {key}, {", ".join([*packed, *COUNTERS])})
        SELECT '{folding.name}', {key}, {", ".join(arrays)} FROM ({in_order}) AS in_order GROUP BY {key}
    """


def _adding_up(folding: Folding) -> str:
    dropped = {"hour", "period_start", *folding.packed.split()}
    key = ", ".join(name for name in ("tenant_id", *key_of(folding.model)) if name not in dropped)
    others = {name: f"sum({name})" for name in COUNTERS_OF[folding.model]}
    if folding.model is AdDelivery:
        others["country"] = "''"
    return f"""
        INSERT INTO {folding.model._meta.db_table} ({key}, {", ".join(others)})
        SELECT {key}, {", ".join(others.values())} FROM taken GROUP BY {key}
    """
