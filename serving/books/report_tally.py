"""A batch of events, by every dimension that reports have."""

from collections import Counter, defaultdict
from collections.abc import Container
from datetime import date, datetime

from allocation.engine.reasons import Reason
from campaigns.models import Tenant
from campaigns.models.rollups import MULTI_FORMAT
from campaigns.rules.shares import earnings_of
from campaigns.rules.targeting import DEVICE_TYPES
from serving.books.delivered import COUNTER_OF
from serving.books.rollups import Slice, roll_up
from serving.ledger.events import AuctionFacts, CallEvent, SeenInCall
from serving.openrtb.creative import Media
from serving.tracking.links import Claim, Kind

_FORMATS = {0: ""} | {media.value: media.label for media in Media}
_DEVICES = dict(enumerate(("", *DEVICE_TYPES)))
_POSTED = AuctionFacts(app_id=None, country="", refusals=[])


class ReportTally:
    def __init__(self) -> None:
        self._sums: defaultdict[Slice, Counter[str]] = defaultdict(Counter)

    def add_requests(self, day: date, hour: datetime, call: CallEvent, filled: Container[int]) -> None:
        auction = call.auction or _POSTED
        if Reason.RATE_LIMITED in auction.refusals:
            return  # a flood says nothing about the fill rate
        if not auction.ad_unit_ids:  # posted offers, or an auction that version 1 recorded
            numbers = {offer.request for offer in call.offers}
            sums = self._sums[Slice(day=day, hour=hour, app_id=auction.app_id, country=auction.country)]
            sums["requests"] += len(numbers) + len(auction.refusals)
            sums["filled"] += sum(number in filled for number in numbers)
        for number, ad_unit_id in enumerate(auction.ad_unit_ids):
            where = Slice(
                day=day,
                hour=hour,
                publisher_id=auction.publisher_id,
                app_id=auction.app_id,
                ad_unit_id=ad_unit_id,
                country=auction.country,
                format=_FORMATS.get(auction.media[number], MULTI_FORMAT) if auction.media else "",
                device=_DEVICES.get(auction.device_type, ""),
            )
            sums = self._sums[where]
            sums["requests"] += 1
            sums["filled"] += number in filled

    def add_placement(self, day: date, hour: datetime, call: CallEvent, offer: SeenInCall) -> None:
        auction = call.auction or _POSTED
        where = Slice(
            day=day,
            hour=hour,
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
            device=_DEVICES.get(auction.device_type, ""),
        )
        sums = self._sums[where]
        sums["placements"] += 1
        if offer.terms is None:  # billed at placement, which stands for its impression
            sums["impressions"] += 1
            sums["revenue"] += offer.revenue
            sums["spend"] += offer.expense

    def add_hit(
        self, day: date, hour: datetime, kind: Kind, claim: Claim, *, revenue: int, billed: int, unbilled: int
    ) -> None:
        where = Slice(
            day=day,
            hour=hour,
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
        sums = self._sums[where]
        sums[COUNTER_OF[kind]] += 1
        sums["revenue"] += revenue
        sums["spend"] += billed
        sums["unbilled"] += unbilled
        sums["earnings"] += earnings_of(revenue, claim.share)

    def store(self, tenant: Tenant) -> None:
        roll_up(tenant, list(self._sums.items()))
