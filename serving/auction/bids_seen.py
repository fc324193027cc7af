"""What an auction with no learned floor says about the floor to set."""

from collections.abc import Iterator

from allocation.engine.floors import BidsSeen
from serving.auction.entrants import Contest
from serving.auction.facts import segment_of
from serving.auction.pricing import Market, PricedBid
from serving.auction.stored import StoredOffer


def bids_seen(market: Market, contests: list[Contest]) -> Iterator[BidsSeen]:
    """A floor changes nothing where a stored ad or a deal leads, or where no bid can pay."""
    auction = market.auction
    for contest in contests:
        bids = [each for each in contest.rivals if isinstance(each, PricedBid)]
        payable = [each for each in bids if market.worth_of(each.candidate) is not None]
        if contest.space.pod or not payable or payable[0].live.deal:
            continue
        leader = payable[0]
        stored = [each.candidate for each in contest.rivals if isinstance(each, StoredOffer) and each.candidate]
        fallback = market.best_worth(stored) / auction.show_rates[leader.live.bid.exchange_id]
        if fallback <= leader.clearing_price:
            yield BidsSeen(
                segment=segment_of(auction, contest.space.imp, contest.space.ad_unit_id),
                top_bid=max(each.live.cpm for each in payable if not each.live.deal),
                price=1000 * leader.clearing_price,
                fallback=round(1000 * fallback),
            )
