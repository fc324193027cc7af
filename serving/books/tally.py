"""Hands each of a batch's events to the tallies that count it. Use the tenant's scope, in a transaction."""

from campaigns.models import RequestSample, Tenant
from campaigns.units.instants import to_datetime
from serving.books.app_tally import AppTally
from serving.books.delivery_tally import DeliveryTally
from serving.books.history_tally import HistoryTally
from serving.books.holdout_tally import HoldoutTally
from serving.books.lesson_tally import LessonTally
from serving.books.local_hours import LocalHour, LocalHours
from serving.books.promise_tally import PromiseTally
from serving.books.record_log import RecordLog
from serving.books.traffic_tally import TrafficTally
from serving.books.unknown_ad_units import UnknownTags
from serving.ledger.events import PLACED, AuctionFacts, CallEvent, Sample, SeenInCall
from serving.models import BillingNotice
from serving.openrtb.macros import at_impression
from serving.tracking.links import BILLED_KINDS, Claim, Kind
from serving.tracking.records import COUNTED, INVALID, Hit, amount_due

_HIGHEST_FLOOR = 2**62  # so that it fits its column


class Tally:
    """Give it each event with `add_call` or `add_hit`, then call `store` once."""

    def __init__(self, tenant: Tenant) -> None:
        self._tenant = tenant
        self._hours = LocalHours(tenant.zone)
        self._records = RecordLog()
        self._delivery = DeliveryTally()
        self._traffic = TrafficTally()
        self._apps = AppTally()
        self._promises = PromiseTally()
        self._history = HistoryTally()
        self._lessons = LessonTally()
        self._holdouts = HoldoutTally()
        self._unknown_tags = UnknownTags()
        self._samples: list[RequestSample] = []
        self._billing_notices: list[BillingNotice] = []

    def add_call(self, call: CallEvent, outcomes: bytes) -> None:
        """An auction, or a call that posted offers. `outcomes` has one byte for each offer."""
        hour = self._hours.of(call.at)
        positions = [position for position, outcome in enumerate(outcomes) if outcome == PLACED]
        placed = [call.offers[position] for position in positions]
        filled = {offer.request: offer for offer in placed}
        self._records.add_placements(call, positions)
        self._delivery.add_call(hour, call, placed, filled)
        self._lessons.add_placements(call, placed)
        self._history.add_call(call, outcomes, filled)
        unfilled = self._traffic.add_call(hour, call, outcomes, placed, filled)
        if auction := call.auction:
            self._apps.add_auction(hour, auction, placed, unfilled)
            self._promises.add(hour.day, call, outcomes)
            self._add_extras(hour, call.at, auction, filled)

    def add_hit(self, hit: Hit, result: str, billed: int) -> None:
        """A hit on a tracking link."""
        if result == COUNTED and hit.kind is not Kind.WIN and hit.claim is not None:
            self._add_counted_hit(hit, hit.claim, billed)
            return
        hour = self._hours.of(hit.at)
        self._traffic.add_notice(hour, hit.kind.value, result)
        if hit.claim and result in INVALID and hit.kind in BILLED_KINDS:
            self._apps.add_invalid(hour, hit.claim.app_id, hit.kind.value, result)

    def store(self) -> None:
        RequestSample.objects.bulk_create(self._samples)
        BillingNotice.objects.bulk_create(self._billing_notices)
        self._unknown_tags.store()
        self._delivery.store(self._tenant)
        self._traffic.store(self._tenant)
        self._apps.store(self._tenant)
        self._promises.store(self._tenant)
        self._holdouts.store(self._tenant)
        self._lessons.store()
        self._history.store()
        self._records.store(self._tenant)  # last, since a partition can be dropped only while nobody is writing

    def _add_extras(self, hour: LocalHour, at: int, auction: AuctionFacts, filled: dict[int, SeenInCall]) -> None:
        """What only some auctions have."""
        if auction.unknown_tags:
            self._unknown_tags.add(auction)
        if auction.bids_seen:
            self._lessons.add_bids(auction.bids_seen)
        if auction.assignments:
            self._holdouts.add_auction(hour.day, auction.assignments)
        if auction.sample:
            self._samples.append(_as_record(at, auction.sample, filled.get(auction.sample.request)))

    def _add_counted_hit(self, hit: Hit, claim: Claim, billed: int) -> None:
        """It bills less than is due if the money was gone."""
        revenue_due, due = amount_due(hit.kind, claim)
        revenue = min(revenue_due, billed)
        unbilled = due - billed
        hour = self._hours.of(hit.booked_at)
        self._records.add_event(hit, claim, billed, unbilled)
        self._delivery.add_hit(hour, hit, claim, revenue=revenue, billed=billed, unbilled=unbilled)
        if hit.kind in BILLED_KINDS:
            self._lessons.add_hit(hit.kind, claim, hit.at)
        if hit.billing_url and billed:
            url = at_impression(hit.billing_url, hit.at).replace("\0", "")
            self._billing_notices.append(BillingNotice(url=url))
        if revenue and claim.assignments:
            self._holdouts.add_sale(self._hours.of(claim.at).day, claim.assignments, revenue)


def _as_record(at: int, sample: Sample, winner: SeenInCall | None) -> RequestSample:
    return RequestSample(
        at=to_datetime(at),
        weight=sample.weight,
        traits=sample.traits,
        floor=min(sample.floor, _HIGHEST_FLOOR),
        winning_revenue=winner.face_value[0] if winner else 0,
        rival_worth=sample.rival_worth,
    )
