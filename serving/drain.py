"""Moves a tenant's events from Redis to PostgreSQL. A crash or a repeat counts nothing twice."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from datetime import UTC
from operator import attrgetter
from typing import Any

import msgspec
from django.db import connection, transaction

from allocation.history import SeenOffer, record_offers
from campaigns.instants import to_datetime
from campaigns.models import Delivery, Placement, Rejections, Tenant, TenantRecord
from serving import store
from serving.events import PLACED, REASON_OF, CallEvent, placement_reference
from serving.models import locked_cursor

# Calls vary in size by a thousand times, so they are read a few at a time until a transaction has enough offers.
CALLS_PER_READ = 200
OFFERS_PER_TRANSACTION = 20_000

Decided = tuple[CallEvent, bytes]
_decode = msgspec.msgpack.Decoder(CallEvent).decode


def drain(tenant: Tenant) -> bool:
    """Store one batch, and say whether it was full, so that more may be waiting. Call it in the tenant's scope."""
    stream, redis = store.Keys(tenant.uid).events, store.client()
    calls: list[Decided] = []
    with transaction.atomic():
        cursor, offers = locked_cursor(), 0
        while offers < OFFERS_PER_TRANSACTION and (entries := redis.xrange(stream, f"({cursor}", count=CALLS_PER_READ)):
            calls += [(_decode(fields[b"call"]), fields[b"outcomes"]) for _, fields in entries]
            offers += sum(len(fields[b"outcomes"]) for _, fields in entries)
            cursor.epoch, cursor.sequence = map(int, entries[-1][0].split(b"-"))
            if len(entries) < CALLS_PER_READ:
                break
        if calls:
            _store_delivery(tenant, calls)
            record_offers(_seen_offers(calls))
            cursor.save()
        # Only what PostgreSQL has committed may leave Redis.
        first_kept = f"{cursor.epoch}-{cursor.sequence + 1}"
        transaction.on_commit(lambda: redis.xtrim(stream, minid=first_kept, approximate=False))
    return offers >= OFFERS_PER_TRANSACTION


def drain_all(tenant: Tenant) -> None:
    while drain(tenant):
        pass


def _store_delivery(tenant: Tenant, calls: Sequence[Decided]) -> None:
    zone, placements = tenant.zone, []
    delivered: defaultdict[tuple[Any, ...], list[int]] = defaultdict(lambda: [0, 0, 0])
    rejected: Counter[tuple[Any, ...]] = Counter()
    for call, outcomes in calls:
        at = to_datetime(call.at, zone)
        # In UTC, because Python takes the two occurrences of a repeated local hour to be equal.
        day, hour = at.date(), at.replace(minute=0, second=0, microsecond=0).astimezone(UTC)
        period_start = to_datetime(call.period_start or 0)
        for position, (offer, outcome) in enumerate(zip(call.offers, outcomes, strict=True)):
            if outcome != PLACED:
                rejected[day, hour, offer.exchange_id, offer.advertiser_id, REASON_OF[outcome].value] += 1
                continue
            reference = placement_reference(call.token, position)
            placements.append(
                (
                    tenant.pk,
                    reference,
                    at,
                    offer.budget_id,
                    call.call_id or "",
                    offer.id,
                    offer.ad,
                    offer.revenue,
                    offer.expense,
                )
            )
            totals = delivered[day, hour, call.horizon, period_start, offer.budget_id]
            totals[:] = totals[0] + 1, totals[1] + offer.revenue, totals[2] + offer.expense
    columns = "tenant_id, reference, at, budget_id, call, offer, ad, revenue, expense"
    with connection.cursor() as cursor, cursor.copy(f"COPY {Placement._meta.db_table} ({columns}) FROM STDIN") as copy:
        for placement in placements:
            copy.write_row(placement)
    _add_to(Delivery, tenant, "day hour horizon period_start budget_id", "placements revenue spend", delivered)
    _add_to(
        Rejections, tenant, "day hour exchange_id advertiser_id reason", "offers", {k: [n] for k, n in rejected.items()}
    )


def _add_to(
    model: type[TenantRecord], tenant: Tenant, key: str, counters: str, rows: Mapping[tuple[Any, ...], Sequence[int]]
) -> None:
    """Insert each row, or add its counters to the row that has its key. The ORM's upsert can only overwrite."""
    table, key_columns, counted = model._meta.db_table, ["tenant_id", *key.split()], counters.split()
    columns = key_columns + counted
    statement = (
        f"INSERT INTO {table} ({', '.join(columns)}) VALUES ({', '.join(['%s'] * len(columns))}) "
        f"ON CONFLICT ({', '.join(key_columns)}) "
        f"DO UPDATE SET {', '.join(f'{name} = {table}.{name} + EXCLUDED.{name}' for name in counted)}"
    )
    with connection.cursor() as cursor:
        cursor.executemany(statement, [(tenant.pk, *row_key, *amounts) for row_key, amounts in rows.items()])


def _seen_offers(calls: Sequence[Decided]) -> Iterator[SeenOffer]:
    for call, _ in calls:
        if call.period_start is None:
            continue  # outside a sandbox's periods, so it says nothing about them
        previous = None
        for offer in sorted(call.offers, key=attrgetter("request")):
            if offer.exchange_id and offer.advertiser_id:
                opens, previous = offer.request != previous, offer.request
                yield SeenOffer(
                    call.at, opens, offer.exchange_id, offer.advertiser_id, offer.revenue, offer.expense, offer.ratios
                )
