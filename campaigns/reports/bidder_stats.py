from collections import Counter, defaultdict
from datetime import date
from typing import NamedTuple

from django.db.models import Sum

from campaigns.access.visibility import visible
from campaigns.models import BidderCalls
from campaigns.rules.tenant import Grant

_NOT_SENT = ("circuit_open", "rate_limited", "overloaded", "no_time", "no_consent")
_ANSWERED = ("won", "bid", "no_bid")


class BidderStats(NamedTuple):
    exchange: str
    calls: int
    bid_rate: float | None
    win_rate: float | None  # of the calls that brought a bid
    timeouts: int
    failures: int
    skipped: int
    mean_ms: float | None  # of the calls that were answered
    outcomes: dict[str, int]


def bidder_stats(grant: Grant, first: date, last: date) -> list[BidderStats]:
    counts: defaultdict[str, Counter[str]] = defaultdict(Counter)
    microseconds_waited: Counter[str] = Counter()
    calls = visible(grant, BidderCalls.objects.filter(day__range=(first, last)))
    sums = calls.values_list("exchange__name", "outcome").annotate(Sum("count"), Sum("microseconds"))
    for exchange, outcome, count, microseconds in sums.order_by("exchange__name"):
        counts[exchange][outcome] = count
        if outcome in _ANSWERED:
            microseconds_waited[exchange] += microseconds
    return [_stats_of(exchange, outcomes, microseconds_waited[exchange]) for exchange, outcomes in counts.items()]


def _stats_of(exchange: str, outcomes: Counter[str], microseconds_waited: int) -> BidderStats:
    skipped = sum(outcomes[outcome] for outcome in _NOT_SENT)
    answered = sum(outcomes[outcome] for outcome in _ANSWERED)
    calls = outcomes.total() - skipped
    bids = outcomes["won"] + outcomes["bid"]
    return BidderStats(
        exchange=exchange,
        calls=calls,
        bid_rate=bids / calls if calls else None,
        win_rate=outcomes["won"] / bids if bids else None,
        timeouts=outcomes["timeout"],
        failures=calls - answered - outcomes["timeout"],
        skipped=skipped,
        mean_ms=microseconds_waited / answered / 1000 if answered else None,
        outcomes=dict(outcomes),
    )
