"""Adds up a batch of the ledger's events, and stores the sums. Use the tenant's scope, in a transaction."""

from collections import defaultdict
from collections.abc import Callable, Container, Iterator, Mapping
from datetime import UTC, date, datetime
from math import ceil, log2

from msgspec import Struct

from campaigns.models import (
    AdDelivery,
    BidderCalls,
    Delivery,
    Event,
    Latency,
    Notices,
    Rejections,
    Requests,
    RequestSample,
    Tenant,
    ViewingEvent,
)
from campaigns.models.delivery import LOST_ON_PRICE
from campaigns.models.traffic import FILLED
from campaigns.units.instants import to_datetime
from serving.books.app_tally import AppTally
from serving.books.bulk import Row, add_to, copy_in
from serving.books.delivered import Delivered, in_column_order
from serving.books.holdout_tally import HoldoutTally
from serving.books.lesson_tally import LessonTally
from serving.books.losing_runs import LosingRuns
from serving.books.promise_tally import PromiseTally
from serving.books.report_tally import ReportTally
from serving.books.unknown_ad_units import UnknownTags
from serving.ledger.events import PLACED, REASON_OF, AuctionFacts, CallEvent, placement_reference
from serving.models import BillingNotice
from serving.openrtb.macros import at_impression
from serving.tracking.links import BILLED_KINDS, VIEWING_KINDS, Claim, Kind
from serving.tracking.records import COUNTED, INVALID, Hit, amount_due

_QUARTER_HOUR = 900_000_000  # every time zone's hours start on one
PLACEMENT_COLUMNS = "tenant_id reference at budget_id call offer ad revenue expense"
_EVENT_COLUMNS = "tenant_id reference kind at budget_id spend unbilled link_expires"
_VIEWING_COLUMNS = "tenant_id reference kind link_expires"
_HIGHEST_FLOOR = 2**62  # so that it fits its column
_LATENCY_BUCKETS_PER_DOUBLING = 4
_FIRST_LATENCY_BUCKET = 16  # microseconds


# These are made for every event, and a Struct is several times quicker to make than a named tuple.
class _LocalHour(Struct, frozen=True, gc=False, cache_hash=True):
    day: date
    start: datetime  # in UTC, because Python takes the two occurrences of a repeated local hour to be equal


class _DeliveryKey(Struct, frozen=True, gc=False):
    """Delivery and AdDelivery each keep a part of it."""

    hour: _LocalHour
    horizon: date | None
    period_start: int
    budget_id: int | None
    campaign_id: int | None
    ad_id: int | None
    app_id: int | None
    country: str


class _RejectionKey(Struct, frozen=True, gc=False):
    hour: _LocalHour
    reason: str
    exchange_id: int | None
    advertiser_id: int | None = None
    campaign_id: int | None = None


class _BidderCalls(Struct, gc=False):
    count: int = 0
    microseconds: int = 0


class Tally:
    """Give it each event with `add_call` or `add_hit`, then call `store` once."""

    def __init__(self, tenant: Tenant, log_placement: Callable[[Row], None]) -> None:
        self._tenant = tenant
        self._zone = tenant.zone
        self._log_placement = log_placement
        self._hours_by_quarter: dict[int, _LocalHour] = {}

        # Sums, which are added to the hourly tables.
        self._delivered: defaultdict[_DeliveryKey, Delivered] = defaultdict(Delivered)
        self._won_at: dict[_DeliveryKey, int] = {}  # by the real clock
        self._rejections: defaultdict[_RejectionKey, int] = defaultdict(int)
        self._requests_by_outcome: defaultdict[tuple[_LocalHour, str], int] = defaultdict(int)
        self._calls_by_latency: defaultdict[tuple[_LocalHour, int], int] = defaultdict(int)
        self._notices_by_kind_and_result: defaultdict[tuple[_LocalHour, str, str], int] = defaultdict(int)
        self._bidder_calls: defaultdict[tuple[_LocalHour, int, str], _BidderCalls] = defaultdict(_BidderCalls)

        # Single records, which are inserted.
        self._events: list[Row] = []
        self._viewing_events: list[Row] = []
        self._samples: list[RequestSample] = []
        self._billing_notices: list[BillingNotice] = []
        self._unknown_tags = UnknownTags()
        self._apps = AppTally()
        self._promises = PromiseTally()
        self._reports = ReportTally()
        self._lessons = LessonTally()
        self._holdouts = HoldoutTally()
        self._losing_runs = LosingRuns()

    def add_call(self, call: CallEvent, outcomes: bytes) -> None:
        """An auction, or a call that posted offers. `outcomes` has one byte for each offer."""
        hour = self._local_hour(call.at)
        revenue_by_request = self._add_placements(call, outcomes, hour)
        if revenue_by_request:
            self._requests_by_outcome[hour, FILLED] += len(revenue_by_request)
        if len(revenue_by_request) < len(outcomes):
            self._add_rejections(call, outcomes, hour, filled=revenue_by_request)
        self._losing_runs.end_call()
        self._calls_by_latency[hour, _latency_bucket(call.microseconds)] += 1
        self._reports.add_requests(hour.day, hour.start, call, filled=revenue_by_request)
        if auction := call.auction:
            self._add_bidder_calls(call, outcomes, auction, hour)
            for refusal in auction.refusals:
                self._requests_by_outcome[hour, refusal] += 1
                self._apps.add_refusal(hour.day, hour.start, auction, refusal)
            self._apps.add_requests(hour.day, auction, filled=revenue_by_request)
            self._unknown_tags.add(auction)
            self._lessons.add_bids(auction.bids_seen)
            self._holdouts.add_auction(hour.day, auction.assignments)
            self._promises.add(hour.day, call, outcomes)
            self._add_sample(call.at, auction, revenue_by_request)

    def add_hit(self, hit: Hit, result: str, billed: int) -> None:
        """A hit on a tracking link."""
        if result == COUNTED and hit.kind is not Kind.WIN and hit.claim is not None:
            self._add_counted_hit(hit, hit.claim, billed)
            return
        hour = self._local_hour(hit.at)
        self._notices_by_kind_and_result[hour, hit.kind.value, result] += 1
        if hit.claim and result in INVALID and hit.kind in BILLED_KINDS:
            self._apps.add_invalid(hour.day, hour.start, hit.claim.app_id, hit.kind.value, result)

    def store(self) -> None:
        copy_in(Event, _EVENT_COLUMNS, self._events)
        copy_in(ViewingEvent, _VIEWING_COLUMNS, self._viewing_events)
        RequestSample.objects.bulk_create(self._samples)
        BillingNotice.objects.bulk_create(self._billing_notices)
        self._unknown_tags.store()
        self._store_delivery()
        self._apps.store(self._tenant)
        self._promises.store(self._tenant)
        self._reports.store(self._tenant)
        self._lessons.store()
        self._holdouts.store(self._tenant)
        add_to(self._tenant, BidderCalls, self._bidder_call_rows())
        self._losing_runs.end_stored_runs()
        add_to(self._tenant, Rejections, self._rejection_rows(), more_counters=["lost_since_win"])
        add_to(self._tenant, Requests, _count_rows(self._requests_by_outcome))
        add_to(self._tenant, Latency, _count_rows(self._calls_by_latency))
        add_to(self._tenant, Notices, _count_rows(self._notices_by_kind_and_result))

    def _local_hour(self, at: int) -> _LocalHour:
        quarter = at // _QUARTER_HOUR
        hour = self._hours_by_quarter.get(quarter)
        if hour is None:
            local = to_datetime(at, self._zone)
            start = local.replace(minute=0, second=0, microsecond=0)
            hour = _LocalHour(local.date(), start.astimezone(UTC))
            self._hours_by_quarter[quarter] = hour
        return hour

    def _add_placements(self, call: CallEvent, outcomes: bytes, hour: _LocalHour) -> dict[int, int]:
        """Gives the revenue of each request that was filled."""
        tenant_id = self._tenant.pk
        at = to_datetime(call.at)
        call_id = call.call_id or ""
        app_id = call.auction.app_id if call.auction else None
        country = call.auction.country if call.auction else ""
        revenue_by_request = {}
        for position, outcome in enumerate(outcomes):
            if outcome != PLACED:
                continue
            assert call.period_start is not None  # nothing is placed outside the periods
            offer = call.offers[position]
            reference = placement_reference(call.token, position)
            revenue, expense = offer.face_value
            revenue_by_request[offer.request] = revenue
            row = (tenant_id, reference, at, offer.budget_id, call_id, offer.id, offer.ad, revenue, expense)
            self._log_placement(row)
            self._reports.add_placement(hour.day, hour.start, call, offer)
            self._lessons.add_placement(app_id, offer)

            key = _DeliveryKey(
                hour=hour,
                horizon=call.horizon,
                period_start=call.period_start,
                budget_id=offer.budget_id,
                campaign_id=offer.campaign_id,
                ad_id=offer.ad_id,
                app_id=app_id,
                country=country,
            )
            delivered = self._delivered[key]
            delivered.placements += 1
            if offer.campaign_id:
                self._won_at[key] = call.at - call.clock_offset
                self._losing_runs.add_win(offer.campaign_id, hour.start)
            if offer.terms is None:  # billed at placement, which stands for its impression
                delivered.impressions += 1
                delivered.revenue += revenue
                delivered.spend += expense
                self._apps.add_posted_offer(hour.day, offer)
            elif app_id and not offer.ad_id:
                self._apps.add_live_ad(hour.day, app_id, offer)
        return revenue_by_request

    def _add_rejections(self, call: CallEvent, outcomes: bytes, hour: _LocalHour, filled: Container[int]) -> None:
        """A request that stayed empty takes the reason of its best offer."""
        best_revenue: dict[int, int] = {}
        reason_by_request: dict[int, str] = {}
        for offer, outcome in zip(call.offers, outcomes, strict=True):
            if outcome == PLACED:
                continue
            reason = REASON_OF[outcome]
            key = _RejectionKey(
                hour=hour,
                reason=reason,
                exchange_id=offer.exchange_id,
                advertiser_id=offer.advertiser_id,
                campaign_id=offer.campaign_id,
            )
            self._rejections[key] += 1
            if offer.campaign_id and reason in LOST_ON_PRICE:
                self._losing_runs.add_loss(offer.campaign_id)
            if offer.request not in filled and offer.revenue > best_revenue.get(offer.request, -1):
                best_revenue[offer.request] = offer.revenue
                reason_by_request[offer.request] = reason
        for best_reason in reason_by_request.values():
            self._requests_by_outcome[hour, best_reason] += 1
            self._apps.add_refusal(hour.day, hour.start, call.auction, best_reason)

    def _add_bidder_calls(self, call: CallEvent, outcomes: bytes, auction: AuctionFacts, hour: _LocalHour) -> None:
        for exchange_id, answer, microseconds in auction.calls:
            has_won = answer == "bid" and _has_placed_bid(exchange_id, call, outcomes)
            calls = self._bidder_calls[hour, exchange_id, "won" if has_won else answer]
            calls.count += 1
            calls.microseconds += microseconds
        for exchange_id, fault in auction.losses:
            self._rejections[_RejectionKey(hour=hour, reason=f"bid_{fault}", exchange_id=exchange_id)] += 1

    def _add_sample(self, at: int, auction: AuctionFacts, revenue_by_request: dict[int, int]) -> None:
        if not auction.sample:
            return
        weight, traits, floor, request, rival_worth = auction.sample
        sample = RequestSample(
            at=to_datetime(at),
            weight=weight,
            traits=traits,
            floor=min(floor, _HIGHEST_FLOOR),
            winning_revenue=revenue_by_request.get(request, 0),
            rival_worth=rival_worth,
        )
        self._samples.append(sample)

    def _add_counted_hit(self, hit: Hit, claim: Claim, billed: int) -> None:
        """It bills less than is due if the money was gone."""
        revenue_due, due = amount_due(hit.kind, claim)
        revenue = min(revenue_due, billed)
        hour = self._local_hour(hit.booked_at)
        unbilled = due - billed
        if hit.billing_url and billed:
            url = at_impression(hit.billing_url, hit.at).replace("\0", "")
            self._billing_notices.append(BillingNotice(url=url))

        link_expires = to_datetime(claim.remembered_until(hit.kind) - claim.clock_offset)
        identity = (self._tenant.pk, claim.reference, hit.kind.value)
        if hit.kind in VIEWING_KINDS:
            self._viewing_events.append((*identity, link_expires))
        else:
            self._events.append((*identity, to_datetime(hit.at), claim.budget_id, billed, unbilled, link_expires))
            self._apps.add_billed(hour.day, hit.kind, claim, revenue, billed)
            self._lessons.add_hit(hit.kind, claim, hit.at)
        if revenue and claim.assignments:
            self._holdouts.add_sale(self._local_hour(claim.at).day, claim.assignments, revenue)

        key = _DeliveryKey(
            hour=hour,
            horizon=hit.horizon,
            period_start=hit.period_start,
            budget_id=claim.budget_id,
            campaign_id=claim.campaign_id,
            ad_id=claim.ad_id,
            app_id=claim.app_id,
            country=claim.country,
        )
        delivered = self._delivered[key]
        delivered.count(hit.kind)
        delivered.revenue += revenue
        delivered.spend += billed
        delivered.unbilled += unbilled
        self._reports.add_hit(hour.day, hour.start, hit.kind, claim, revenue=revenue, billed=billed, unbilled=unbilled)

    def _store_delivery(self) -> None:
        by_period: defaultdict[Row, Delivered] = defaultdict(Delivered)
        by_ad: defaultdict[Row, Delivered] = defaultdict(Delivered)
        won_at: dict[Row, datetime] = {}
        for key, delivered in self._delivered.items():
            day = key.hour.day
            hour = key.hour.start
            by_period[day, hour, key.horizon, to_datetime(key.period_start), key.budget_id].add(delivered)
            of_ad = (day, hour, key.budget_id, key.campaign_id, key.ad_id, key.app_id, key.country)
            by_ad[of_ad].add(delivered)
            if key in self._won_at:
                at = to_datetime(self._won_at[key])
                won_at[of_ad] = max(at, won_at.get(of_ad, at))
        add_to(self._tenant, Delivery, _delivery_rows(by_period))
        ad_rows = ((*of_ad, *in_column_order(sums), won_at.get(of_ad)) for of_ad, sums in by_ad.items())
        add_to(self._tenant, AdDelivery, ad_rows, times=["last_won_at"])

    def _bidder_call_rows(self) -> Iterator[Row]:
        for (hour, exchange_id, outcome), calls in self._bidder_calls.items():
            yield hour.day, hour.start, exchange_id, outcome, calls.count, calls.microseconds

    def _rejection_rows(self) -> Iterator[Row]:
        for key, offers in reversed(self._rejections.items()):  # a run of losses belongs to the latest rows
            in_run = self._losing_runs.take(key.campaign_id, offers) if key.reason in LOST_ON_PRICE else 0
            buyer = (key.exchange_id, key.advertiser_id, key.campaign_id)
            yield key.hour.day, key.hour.start, *buyer, key.reason, offers, in_run


def _latency_bucket(microseconds: int) -> int:
    """The top of the bucket that it falls in."""
    doublings = log2(max(microseconds, _FIRST_LATENCY_BUCKET))
    bucket = ceil(doublings * _LATENCY_BUCKETS_PER_DOUBLING)
    return ceil(2 ** (bucket / _LATENCY_BUCKETS_PER_DOUBLING))


def _has_placed_bid(exchange_id: int, call: CallEvent, outcomes: bytes) -> bool:
    """A live bid is an offer with no stored ad."""
    return any(
        offer.exchange_id == exchange_id and not offer.ad_id and outcome == PLACED
        for offer, outcome in zip(call.offers, outcomes, strict=True)
    )


def _delivery_rows(sums: Mapping[Row, Delivered]) -> Iterator[Row]:
    for key, delivered in sums.items():
        yield key + in_column_order(delivered)


def _count_rows(counts: Mapping[Row, int]) -> Iterator[Row]:
    for (hour, *labels), count in counts.items():
        yield hour.day, hour.start, *labels, count
