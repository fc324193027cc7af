"""How an auction ended. The answer, the notices and the debug view all read this, and work nothing out again."""

from collections.abc import Mapping

from msgspec import Struct

from allocation.engine.reasons import Reason
from serving.auction.context import Auction
from serving.auction.entrants import Entrant
from serving.auction.lineup import Lineup
from serving.auction.live import RefusedBid
from serving.auction.pricing import PricedBid
from serving.auction.spaces import Space
from serving.auction.stored import StoredOffer
from serving.ledger.events import OUTCOME_OF, PLACED, REASON_OF
from serving.openrtb.losses import Loss

_LOST_ON_PRICE = {
    OUTCOME_OF[reason] for reason in (Reason.OUTBID, Reason.BELOW_VALUE, Reason.BELOW_THRESHOLD, Reason.REPEAT)
}


class Winner(Struct, frozen=True):
    entrant: Entrant
    position: int  # among the event's offers


class Result(Struct, frozen=True, kw_only=True):
    auction: Auction
    lineup: Lineup
    outcomes: bytes  # of the lineup's entrants
    stored_outcomes: list[tuple[StoredOffer, int]]
    winners: dict[int, Winner]  # by the number of their contest. A space's first has the space's own
    losers: list[RefusedBid]  # every live bid that did not win, at whichever step
    kept_out: Mapping[tuple[int, int], str] = {}  # why a pod's separation left out a stored ad, by space and ad

    def no_bid_reason(self, space: Space) -> str | None:
        """An empty space takes the reason of its best entrant."""
        if any(winner.entrant.space is space for winner in self.winners.values()):
            return None
        offers = self.lineup.decision.event.offers
        positions = [position for position, offer in enumerate(offers) if offer.request == space.number]
        if not positions:
            return space.reason_if_empty
        best = max(positions, key=lambda position: offers[position].revenue)
        return REASON_OF[self.outcomes[best]]


def settle(auction: Auction, lineup: Lineup, outcomes: bytes) -> Result:
    winners = {}
    stored_outcomes = []
    unplaced_bids = []
    for position, entrant in enumerate(lineup.entrants):
        outcome = outcomes[position]
        if outcome == PLACED:
            winners[entrant.seen.request] = Winner(entrant, position)
        if isinstance(entrant, StoredOffer):
            stored_outcomes.append((entrant, outcome))
        elif outcome != PLACED:
            unplaced_bids.append((entrant, outcome))
    losers = lineup.refused.copy()
    for priced, outcome in unplaced_bids:
        losers.append(RefusedBid(priced.live.bid, priced.space, _loss(outcome, winners.get(priced.seen.request))))
    return Result(
        auction=auction,
        lineup=lineup,
        outcomes=outcomes,
        stored_outcomes=stored_outcomes,
        winners=winners,
        losers=losers,
    )


def _loss(outcome: int, winner: Winner | None) -> Loss:
    if outcome not in _LOST_ON_PRICE:
        return Loss.LIMIT_REACHED
    has_deal_won = winner and isinstance(winner.entrant, PricedBid) and winner.entrant.live.deal
    return Loss.LOST_TO_DEAL if has_deal_won else Loss.OUTBID
