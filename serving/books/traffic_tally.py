"""What a batch's calls asked for, how long they took, and what was turned down."""

from collections import Counter, defaultdict
from collections.abc import Collection, Container, Iterator, Mapping, Sequence
from math import ceil, log2

from campaigns.models import BidderCalls, Latency, Notices, Rejections, Requests, Tenant
from campaigns.models.delivery import LOST_ON_PRICE
from campaigns.models.traffic import FILLED
from serving.books.bulk import Row, add_to
from serving.books.local_hours import LocalHour
from serving.books.losing_runs import LosingRuns
from serving.ledger.events import PLACED, REASON_OF, AuctionFacts, CallEvent, SeenInCall

_LATENCY_BUCKETS_PER_DOUBLING = 4
_FIRST_LATENCY_BUCKET = 16  # microseconds


class TrafficTally:
    def __init__(self) -> None:
        # Within an hour, by exchange, advertiser, campaign and reason.
        self._rejections: defaultdict[LocalHour, defaultdict[Row, int]] = defaultdict(lambda: defaultdict(int))
        self._requests_by_outcome: defaultdict[Row, int] = defaultdict(int)
        self._calls_by_latency: defaultdict[Row, int] = defaultdict(int)
        self._notices_by_kind_and_result: Counter[Row] = Counter()
        self._bidder_calls: defaultdict[Row, list[int]] = defaultdict(list)  # the microseconds of each
        self._losing_runs = LosingRuns()

    def add_call(
        self, hour: LocalHour, call: CallEvent, outcomes: bytes, placed: Sequence[SeenInCall], filled: Collection[int]
    ) -> list[str]:
        """Gives the reason for each ad space that stayed empty."""
        unfilled = self._add_rejections(hour, call, outcomes, filled) if len(placed) < len(outcomes) else []
        if auction := call.auction:
            unfilled += auction.refusals
            self._losing_runs.add_auction(hour.start, call, outcomes, placed)
            self._add_bidder_calls(hour, auction, placed)
        if filled:
            self._requests_by_outcome[hour, FILLED] += len(filled)
        for reason in unfilled:
            self._requests_by_outcome[hour, reason] += 1
        self._calls_by_latency[hour, _latency_bucket(call.microseconds)] += 1
        return unfilled

    def add_notice(self, hour: LocalHour, kind: str, result: str) -> None:
        self._notices_by_kind_and_result[hour, kind, result] += 1

    def store(self, tenant: Tenant) -> None:
        self._losing_runs.end_stored_runs()
        add_to(tenant, Rejections, self._rejection_rows(), more_counters=["lost_since_win"])
        add_to(tenant, BidderCalls, self._bidder_call_rows())
        add_to(tenant, Requests, _count_rows(self._requests_by_outcome))
        add_to(tenant, Latency, _count_rows(self._calls_by_latency))
        add_to(tenant, Notices, _count_rows(self._notices_by_kind_and_result))

    def _add_rejections(self, hour: LocalHour, call: CallEvent, outcomes: bytes, filled: Container[int]) -> list[str]:
        """A request that stayed empty takes the reason of its best offer."""
        rejections = self._rejections[hour]
        best_revenue: dict[int, int] = {}
        reason_by_request: dict[int, str] = {}
        for offer, outcome in zip(call.offers, outcomes, strict=True):
            if outcome == PLACED:
                continue
            reason = REASON_OF[outcome]
            rejections[offer.exchange_id, offer.advertiser_id, offer.campaign_id, reason] += 1
            if offer.request not in filled and offer.revenue > best_revenue.get(offer.request, -1):
                best_revenue[offer.request] = offer.revenue
                reason_by_request[offer.request] = reason
        return list(reason_by_request.values())

    def _add_bidder_calls(self, hour: LocalHour, auction: AuctionFacts, placed: Sequence[SeenInCall]) -> None:
        for exchange_id, answer, microseconds in auction.calls:
            # A live bid is an offer with no stored ad.
            has_won = answer == "bid" and any(each.exchange_id == exchange_id and not each.ad_id for each in placed)
            self._bidder_calls[hour, exchange_id, "won" if has_won else answer].append(microseconds)
        for exchange_id, fault in auction.losses:
            self._rejections[hour][exchange_id, None, None, f"bid_{fault}"] += 1

    def _bidder_call_rows(self) -> Iterator[Row]:
        for (hour, exchange_id, outcome), microseconds in self._bidder_calls.items():
            yield hour.day, hour.start, exchange_id, outcome, len(microseconds), sum(microseconds)

    def _rejection_rows(self) -> Iterator[Row]:
        for hour, rejections in reversed(self._rejections.items()):  # a run of losses belongs to the latest rows
            for (exchange_id, advertiser_id, campaign_id, reason), offers in reversed(rejections.items()):
                in_run = self._losing_runs.take(campaign_id, offers) if reason in LOST_ON_PRICE else 0
                yield hour.day, hour.start, exchange_id, advertiser_id, campaign_id, reason, offers, in_run


def _latency_bucket(microseconds: int) -> int:
    """The top of the bucket that it falls in."""
    doublings = log2(max(microseconds, _FIRST_LATENCY_BUCKET))
    bucket = ceil(doublings * _LATENCY_BUCKETS_PER_DOUBLING)
    return ceil(2 ** (bucket / _LATENCY_BUCKETS_PER_DOUBLING))


def _count_rows(counts: Mapping[Row, int]) -> Iterator[Row]:
    for (hour, *labels), count in counts.items():
        yield hour.day, hour.start, *labels, count
