"""What a batch of events tells publishers besides their earnings: invalid traffic, and the live ads that ran."""

from collections import Counter
from collections.abc import Iterable

from allocation.engine.reasons import Reason
from campaigns.models import InvalidTraffic, LiveAdPlacements, Tenant
from campaigns.rules.catalog import live_ad_key
from serving.books.bulk import Row, add_to
from serving.books.local_hours import LocalHour
from serving.ledger.events import AuctionFacts, SeenInCall


class AppTally:
    def __init__(self) -> None:
        self._invalid: Counter[Row] = Counter()
        self._live_ads: Counter[Row] = Counter()

    def add_auction(
        self, hour: LocalHour, auction: AuctionFacts, placed: Iterable[SeenInCall], unfilled: Iterable[str]
    ) -> None:
        """`unfilled` has the reason for each ad space that stayed empty."""
        for reason in unfilled:
            if reason == Reason.RATE_LIMITED:  # an address that has only had its allowance may be an honest crowd
                self.add_invalid(hour, auction.app_id, InvalidTraffic.REQUEST, reason)
        for offer in placed:
            if auction.app_id and not offer.ad_id:
                key = live_ad_key(offer.exchange_id or 0, offer.ad or offer.domain)
                self._live_ads[hour.day, auction.app_id, key, offer.domain] += 1

    def add_invalid(self, hour: LocalHour, app_id: int | None, kind: str, reason: str) -> None:
        if app_id:
            self._invalid[hour.day, hour.start, app_id, kind, reason] += 1

    def store(self, tenant: Tenant) -> None:
        add_to(tenant, InvalidTraffic, ((*key, count) for key, count in self._invalid.items()))
        add_to(tenant, LiveAdPlacements, ((*key, count) for key, count in self._live_ads.items()))
