"""The publishers' side of a batch of events: what each app asked for and earned, and its invalid traffic."""

from collections import Counter, defaultdict
from collections.abc import Container
from datetime import date, datetime
from operator import attrgetter

from msgspec import Struct

from allocation.engine.reasons import Reason
from campaigns.models import AppDelivery, InvalidTraffic, LiveAdPlacements, Tenant
from campaigns.models.earnings import APP_COUNTERS
from campaigns.rules.catalog import live_ad_key
from campaigns.rules.shares import earnings_of
from serving.books.bulk import Row, add_to
from serving.ledger.events import AuctionFacts, SeenInCall
from serving.tracking.links import Claim, Kind

_in_column_order = attrgetter(*APP_COUNTERS)


class _Sums(Struct, gc=False):
    requests: int = 0
    filled: int = 0
    impressions: int = 0
    clicks: int = 0
    earnings: int = 0
    margin: int = 0
    costs: int = 0

    def split(self, revenue: int, billed: int, share: int | None) -> None:
        earnings = earnings_of(revenue, share)
        self.earnings += earnings
        self.margin += revenue - earnings
        self.costs += billed - revenue


class AppTally:
    def __init__(self) -> None:
        self._sums: defaultdict[Row, _Sums] = defaultdict(_Sums)
        self._invalid: Counter[Row] = Counter()
        self._live_ads: Counter[Row] = Counter()

    def add_requests(self, day: date, auction: AuctionFacts, filled: Container[int]) -> None:
        if Reason.RATE_LIMITED in auction.refusals:
            return  # a flood says nothing about an app's fill rate
        for number, ad_unit_id in enumerate(auction.ad_unit_ids):
            sums = self._sums[day, auction.publisher_id, auction.app_id, ad_unit_id, auction.country, None]
            sums.requests += 1
            sums.filled += number in filled

    def add_refusal(self, day: date, hour: datetime, auction: AuctionFacts | None, reason: str) -> None:
        """An address that has only had its allowance of a budget may be an honest crowd."""
        if auction and reason == Reason.RATE_LIMITED:
            self.add_invalid(day, hour, auction.app_id, InvalidTraffic.REQUEST, reason)

    def add_invalid(self, day: date, hour: datetime, app_id: int | None, kind: str, reason: str) -> None:
        if app_id:
            self._invalid[day, hour, app_id, kind, reason] += 1

    def add_live_ad(self, day: date, app_id: int, offer: SeenInCall) -> None:
        key = live_ad_key(offer.exchange_id or 0, offer.ad or offer.domain)
        self._live_ads[day, app_id, key, offer.domain] += 1

    def add_posted_offer(self, day: date, offer: SeenInCall) -> None:
        """One that is billed at placement. It names no app, so its revenue is all the tenant's."""
        sums = self._sums[day, None, None, None, "", offer.advertiser_id]
        sums.impressions += 1
        sums.split(offer.revenue, offer.expense, None)

    def add_billed(self, day: date, kind: Kind, claim: Claim, revenue: int, billed: int) -> None:
        sums = self._sums[day, claim.publisher_id, claim.app_id, claim.ad_unit_id, claim.country, claim.advertiser_id]
        sums.impressions += kind is Kind.IMPRESSION
        sums.clicks += kind is Kind.CLICK
        sums.split(revenue, billed, claim.share)

    def store(self, tenant: Tenant) -> None:
        add_to(tenant, AppDelivery, (key + _in_column_order(sums) for key, sums in self._sums.items()))
        add_to(tenant, InvalidTraffic, ((*key, count) for key, count in self._invalid.items()))
        add_to(tenant, LiveAdPlacements, ((*key, count) for key, count in self._live_ads.items()))
