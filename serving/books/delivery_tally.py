"""Adds up a batch's delivery once, by every dimension. PostgreSQL then adds that to each table that keeps some."""

from collections import defaultdict
from collections.abc import Collection, Container, Sequence
from datetime import date
from typing import Any

from msgspec import Struct
from msgspec.structs import astuple

from allocation.engine.reasons import Reason
from campaigns.models import AdDelivery, AppDelivery, Delivery, Tenant
from campaigns.models.delivery import COUNTERS
from campaigns.models.rollups import MULTI_FORMAT
from campaigns.rules.shares import earnings_of
from campaigns.rules.targeting import DEVICE_TYPES
from serving.books.bulk import Column, add_from_batch, addition, as_query, sums_of
from serving.books.local_hours import LocalHour
from serving.books.rollups import rollup_additions
from serving.ledger.events import AuctionFacts, CallEvent, SeenInCall
from serving.openrtb.creative import Media
from serving.tracking.links import Claim, Kind
from serving.tracking.records import Hit

_FORMATS = {0: ""} | {media.value: media.label for media in Media}
_DEVICES = dict(enumerate(("", *DEVICE_TYPES)))
_POSTED = AuctionFacts(app_id=None, country="", refusals=[])
_COUNTER_OF = {
    Kind.IMPRESSION: "impressions",
    Kind.CLICK: "clicks",
    Kind.CONVERSION: "conversions",
    Kind.VIEWABLE: "viewable_impressions",
    Kind.START: "starts",
    Kind.FIRST_QUARTILE: "first_quartiles",
    Kind.MIDPOINT: "midpoints",
    Kind.THIRD_QUARTILE: "third_quartiles",
    Kind.COMPLETE: "completes",
    Kind.SKIP: "skips",
    Kind.ERROR: "errors",
}
_TYPES = {"horizon": "date", "country": "text", "format": "text", "device": "text", "is_of_imps": "boolean"}


# One is made for every event, and a Struct is several times quicker to make than a named tuple.
class _Cell(Struct, frozen=True, kw_only=True, gc=False):
    """One that counts requests has no budget."""

    hour: LocalHour
    horizon: date | None = None
    period_start: int | None = None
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
    is_of_imps: bool = False  # the publishers' books count only these requests


class _Sums(Struct, gc=False):
    placements: int = 0
    impressions: int = 0
    clicks: int = 0
    conversions: int = 0
    revenue: int = 0
    spend: int = 0
    unbilled: int = 0
    viewable_impressions: int = 0
    starts: int = 0
    first_quartiles: int = 0
    midpoints: int = 0
    third_quartiles: int = 0
    completes: int = 0
    skips: int = 0
    errors: int = 0
    requests: int = 0
    filled: int = 0
    earnings: int = 0
    won_at: int | None = None  # by the real clock


class DeliveryTally:
    def __init__(self) -> None:
        self._sums: defaultdict[_Cell, _Sums] = defaultdict(_Sums)

    def add_call(self, hour: LocalHour, call: CallEvent, placed: Sequence[SeenInCall], filled: Container[int]) -> None:
        auction = call.auction or _POSTED
        device = _DEVICES.get(auction.device_type, "")
        if Reason.RATE_LIMITED not in auction.refusals:  # a flood says nothing about the fill rate
            self._add_requests(hour, call, auction, device, filled)
        for offer in placed:
            cell = _Cell(
                hour=hour,
                horizon=call.horizon,
                period_start=call.period_start,
                exchange_id=offer.exchange_id,
                advertiser_id=offer.advertiser_id,
                budget_id=offer.budget_id,
                campaign_id=offer.campaign_id,
                ad_id=offer.ad_id,
                publisher_id=auction.publisher_id,
                app_id=auction.app_id,
                ad_unit_id=offer.ad_unit_id,
                country=auction.country,
                format=_FORMATS.get(offer.media, ""),
                device=device,
            )
            sums = self._sums[cell]
            sums.placements += 1
            if offer.campaign_id:
                sums.won_at = call.at - call.clock_offset
            if offer.terms is None:  # billed at placement, which stands for its impression
                sums.impressions += 1
                sums.revenue += offer.revenue
                sums.spend += offer.expense

    def _add_requests(
        self, hour: LocalHour, call: CallEvent, auction: AuctionFacts, device: str, filled: Container[int]
    ) -> None:
        if not auction.ad_unit_ids:  # posted offers, or an auction that version 1 recorded
            numbers = {offer.request for offer in call.offers}
            sums = self._sums[_Cell(hour=hour, app_id=auction.app_id, country=auction.country)]
            sums.requests += len(numbers) + len(auction.refusals)
            sums.filled += sum(map(filled.__contains__, numbers))
        for number, ad_unit_id in enumerate(auction.ad_unit_ids):
            cell = _Cell(
                hour=hour,
                publisher_id=auction.publisher_id,
                app_id=auction.app_id,
                ad_unit_id=ad_unit_id,
                country=auction.country,
                format=_FORMATS.get(auction.media[number], MULTI_FORMAT) if auction.media else "",
                device=device,
                is_of_imps=True,
            )
            sums = self._sums[cell]
            sums.requests += 1
            sums.filled += number in filled

    def add_hit(self, hour: LocalHour, hit: Hit, claim: Claim, *, revenue: int, billed: int, unbilled: int) -> None:
        cell = _Cell(
            hour=hour,
            horizon=hit.horizon,
            period_start=hit.period_start,
            exchange_id=claim.exchange_id,
            advertiser_id=claim.advertiser_id,
            budget_id=claim.budget_id,
            campaign_id=claim.campaign_id,
            ad_id=claim.ad_id,
            publisher_id=claim.publisher_id,
            app_id=claim.app_id,
            ad_unit_id=claim.ad_unit_id,
            country=claim.country,
            format=_FORMATS.get(claim.media, ""),
            device=_DEVICES.get(claim.device_type, ""),
        )
        sums = self._sums[cell]
        counter = _COUNTER_OF[hit.kind]
        setattr(sums, counter, getattr(sums, counter) + 1)
        sums.revenue += revenue
        sums.spend += billed
        sums.unbilled += unbilled
        sums.earnings += earnings_of(revenue, claim.share)

    def store(self, tenant: Tenant) -> None:
        if not self._sums:
            return
        keys = _by_field(self._sums.keys())
        sums = _by_field(self._sums.values())
        counted = {name for name, amounts in sums.items() if any(amounts)}
        hours = keys.pop("hour")
        columns = {name: Column(_TYPES.get(name, "bigint"), values) for name, values in (keys | sums).items()}
        columns["day"] = Column("date", [hour.day for hour in hours])
        columns["hour"] = Column("timestamptz", [hour.start for hour in hours])
        batch, parameters = as_query(columns)
        add_from_batch(tenant, batch, parameters, [*book_additions(counted), *rollup_additions(counted)])


def _by_field(records: Collection[Struct]) -> dict[str, Sequence[Any]]:
    names = next(iter(records)).__struct_fields__
    return dict(zip(names, zip(*map(astuple, records), strict=True), strict=True))


def book_additions(counted: Container[str]) -> list[str]:
    of_ads = "batch WHERE budget_id IS NOT NULL"
    of_apps = "batch WHERE is_of_imps OR impressions + clicks + conversions > 0"
    delivered = sums_of(COUNTERS, counted)
    split = {"margin": "sum(revenue - earnings)", "costs": "sum(spend - revenue)"}
    earned = sums_of(("requests", "filled", "impressions", "clicks", "earnings"), counted) | split
    return [
        addition(Delivery, of_ads, delivered, keys={"period_start": _as_time("period_start")}),
        addition(AdDelivery, of_ads, delivered, latest={"last_won_at": _as_time("max(won_at)")}),
        addition(AppDelivery, of_apps, earned),
    ]


def _as_time(instant: str) -> str:
    return f"TIMESTAMPTZ 'epoch' + {instant} * INTERVAL '1 microsecond'"
