"""Adds up a batch of the ledger's events, and stores the sums. Use the tenant's scope, in a transaction."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from datetime import UTC, date, datetime
from enum import Enum
from math import ceil, log2
from typing import Any

from django.db import connection

from campaigns.instants import to_datetime
from campaigns.models import (
    AdDelivery,
    BidderCalls,
    Delivery,
    Event,
    Latency,
    Notices,
    Placement,
    Rejections,
    Requests,
    RequestSample,
    Tenant,
    TenantRecord,
)
from campaigns.models.delivery import COUNTERS
from campaigns.models.traffic import FILLED
from serving.bidders.notices import at_impression
from serving.events import PLACED, REASON_OF, AuctionFacts, CallEvent, SeenInCall, placement_reference
from serving.models import BillingNotice
from serving.tracking.links import Kind
from serving.tracking.records import COUNTED, Hit, amount_due

_QUARTER_HOUR = 900_000_000  # every time zone's hours start on one
# The columns that identify a row of each table, and those that are added to.
_TABLES: dict[type[TenantRecord], tuple[str, Sequence[str]]] = {
    Delivery: ("day hour horizon period_start budget_id", COUNTERS),
    AdDelivery: ("day hour budget_id campaign_id ad_id app_id country", COUNTERS),
    Rejections: ("day hour exchange_id advertiser_id campaign_id reason", ["offers"]),
    Requests: ("day hour outcome", ["count"]),
    BidderCalls: ("day hour exchange_id outcome", ["count", "microseconds"]),
    Latency: ("day hour up_to_microseconds", ["count"]),
    Notices: ("day hour kind reason", ["count"]),
}

_Row = tuple[Any, ...]


class Tally:
    def __init__(self, tenant: Tenant) -> None:
        self._tenant, self._zone = tenant, tenant.zone
        self._hours: dict[int, tuple[date, datetime]] = {}
        self._counts: dict[type[TenantRecord], defaultdict[_Row, int]] = {model: defaultdict(int) for model in _TABLES}
        self._delivered: defaultdict[_Row, list[int]] = defaultdict(lambda: [0] * len(COUNTERS))
        self._placements: list[_Row] = []
        self._events: list[_Row] = []
        self._samples: list[RequestSample] = []
        self._calls: defaultdict[_Row, list[int]] = defaultdict(lambda: [0, 0])
        self._billing_notices: list[BillingNotice] = []

    def _hour(self, at: int) -> tuple[date, datetime]:
        if (found := self._hours.get(at // _QUARTER_HOUR)) is None:
            local = to_datetime(at, self._zone)
            # In UTC, because Python takes the two occurrences of a repeated local hour to be equal.
            found = self._hours[at // _QUARTER_HOUR] = (
                local.date(),
                local.replace(minute=0, second=0, microsecond=0).astimezone(UTC),
            )
        return found

    def add_call(self, call: CallEvent, outcomes: bytes) -> None:
        (day, hour), facts, rejections = self._hour(call.at), call.auction, self._counts[Rejections]
        at = to_datetime(call.at).isoformat()
        spaces: dict[int, tuple[int, int]] = {}  # the revenue and outcome of each request's winner, or its best offer
        for position, (offer, outcome) in enumerate(zip(call.offers, outcomes, strict=True)):
            if outcome == PLACED:
                spaces[offer.request] = offer.face_value[0], outcome
                self._add_placement(call, position, offer, day, hour, at)
                continue
            rejections[day, hour, offer.exchange_id, offer.advertiser_id, offer.campaign_id, REASON_OF[outcome]] += 1
            if (best := spaces.get(offer.request)) is None or (best[1] != PLACED and offer.revenue > best[0]):
                spaces[offer.request] = offer.revenue, outcome
        for _, outcome in spaces.values():
            self._counts[Requests][day, hour, FILLED if outcome == PLACED else REASON_OF[outcome]] += 1
        self._counts[Latency][day, hour, ceil(2 ** (ceil(4 * log2(max(call.microseconds, 16))) / 4))] += 1
        if facts:
            self._add_bidder_calls(call, outcomes, facts, day, hour)
            for refusal in facts.refusals:
                self._counts[Requests][day, hour, refusal] += 1
            if facts.sample:
                weight, traits, floor, request = facts.sample
                revenue, outcome = spaces.get(request, (0, 0))
                won = revenue if outcome == PLACED else 0
                self._samples.append(
                    RequestSample(
                        at=to_datetime(call.at),
                        weight=weight,
                        traits=traits,
                        floor=min(floor, 2**62),
                        winning_revenue=won,
                    )
                )

    def _add_bidder_calls(
        self, call: CallEvent, outcomes: bytes, facts: AuctionFacts, day: date, hour: datetime
    ) -> None:
        for exchange_id, outcome, microseconds in facts.calls:
            has_won = outcome == "bid" and any(
                offer.exchange_id == exchange_id and not offer.ad_id and result == PLACED
                for offer, result in zip(call.offers, outcomes, strict=True)
            )
            totals = self._calls[day, hour, exchange_id, "won" if has_won else outcome]
            totals[:] = totals[0] + 1, totals[1] + microseconds
        for exchange_id, fault in facts.losses:
            self._counts[Rejections][day, hour, exchange_id, None, None, f"bid_{fault}"] += 1

    def _add_placement(
        self, call: CallEvent, position: int, offer: SeenInCall, day: date, hour: datetime, at: str
    ) -> None:
        reference, facts = placement_reference(call.token, position), call.auction
        self._placements.append(
            (
                reference,
                to_datetime(call.at),
                offer.budget_id,
                call.call_id or "",
                offer.id,
                offer.ad,
                *offer.face_value,
            )
        )
        where = (facts.app_id, facts.country) if facts else (None, "")
        totals = self._delivered[
            day, hour, call.horizon, call.period_start, offer.budget_id, offer.campaign_id, offer.ad_id, *where
        ]
        totals[0] += 1
        if offer.terms is None:  # billed at placement, which stands for its impression
            totals[1] += 1
            totals[4] += offer.revenue
            totals[5] += offer.expense

    def add_hit(self, hit: Hit, result: str, billed: int) -> None:
        if result != COUNTED or hit.kind is Kind.WIN or (claim := hit.claim) is None:
            self._counts[Notices][*self._hour(hit.at), hit.kind.value, result] += 1
            return
        revenue, due = amount_due(hit.kind, claim)
        if hit.billing_url and billed:
            self._billing_notices.append(BillingNotice(url=at_impression(hit.billing_url, hit.at).replace("\0", "")))
        link_expires = to_datetime(claim.expires(hit.kind) - claim.clock_offset)
        self._events.append(
            (claim.reference, hit.kind.value, to_datetime(hit.at), claim.budget_id, billed, due - billed, link_expires)
        )
        booked = *self._hour(hit.booked_at), hit.horizon, hit.period_start, claim.budget_id
        totals = self._delivered[*booked, claim.campaign_id, claim.ad_id, claim.app_id, claim.country]
        for name, amount in {
            f"{hit.kind}s": 1,
            "revenue": min(revenue, billed),
            "spend": billed,
            "unbilled": due - billed,
        }.items():
            totals[COUNTERS.index(name)] += amount

    def store(self) -> None:
        self._copy(Placement, "reference, at, budget_id, call, offer, ad, revenue, expense", self._placements)
        self._copy(Event, "reference, kind, at, budget_id, spend, unbilled, link_expires", self._events)
        RequestSample.objects.bulk_create(self._samples)
        BillingNotice.objects.bulk_create(self._billing_notices)
        add_to(self._tenant, BidderCalls, ((*key, *totals) for key, totals in self._calls.items()))
        by_period: defaultdict[_Row, list[int]] = defaultdict(lambda: [0] * len(COUNTERS))
        by_ad = by_period.copy()
        for (day, hour, horizon, start, budget, *ad), totals in self._delivered.items():
            for sums in (by_period[day, hour, horizon, to_datetime(start), budget], by_ad[day, hour, budget, *ad]):
                sums[:] = map(int.__add__, sums, totals)
        add_to(self._tenant, Delivery, ((*key, *sums) for key, sums in by_period.items()))
        add_to(self._tenant, AdDelivery, ((*key, *sums) for key, sums in by_ad.items()))
        for model, counts in self._counts.items():
            add_to(self._tenant, model, ((*key[:-1], _plain(key[-1]), count) for key, count in counts.items()))

    def _copy(self, model: type[TenantRecord], columns: str, rows: list[_Row]) -> None:
        if rows:
            tenant_id = self._tenant.pk
            with (
                connection.cursor() as cursor,
                cursor.copy(f"COPY {model._meta.db_table} (tenant_id, {columns}) FROM STDIN") as copy,
            ):
                for row in rows:
                    copy.write_row((tenant_id, *row))


def _plain(value: Any) -> Any:
    return value.value if isinstance(value, Enum) else value  # psycopg would store an enum's name


def add_to(tenant: Tenant, model: type[TenantRecord], rows: Iterable[_Row]) -> None:
    """Insert each row, or add its counters to the row that has its key. The ORM's upsert can only overwrite."""
    if not (values := [(tenant.pk, *row) for row in rows]):
        return
    table, (key, counted) = model._meta.db_table, _TABLES[model]
    key_columns = ["tenant_id", *key.split()]
    columns = [*key_columns, *counted]
    statement = (
        f"INSERT INTO {table} ({', '.join(columns)}) VALUES ({', '.join(['%s'] * len(columns))}) "
        f"ON CONFLICT ({', '.join(key_columns)}) "
        f"DO UPDATE SET {', '.join(f'{name} = {table}.{name} + EXCLUDED.{name}' for name in counted)}"
    )
    with connection.cursor() as cursor:
        cursor.executemany(statement, values)
