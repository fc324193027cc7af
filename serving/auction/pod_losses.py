"""Tells the ads that lost a pod's place to separation from those that were outbid."""

from collections.abc import Iterator

from msgspec.structs import replace

from allocation.engine.reasons import Reason
from serving.auction.context import Auction
from serving.auction.entrants import Entrant
from serving.auction.live import RefusedBid
from serving.auction.pod_field import identity
from serving.auction.pod_room import Break, breaks_of
from serving.auction.pricing import PricedBid
from serving.auction.result import Result
from serving.auction.separation import Likeness, alike, separation_of
from serving.auction.stored import StoredOffer
from serving.ledger.events import OUTCOME_OF, PLACED
from serving.openrtb.losses import Loss

# OpenRTB's "advertiser exclusions" and "category exclusions". It has no code for the others.
_LOSS_OF = {Likeness.ADVERTISER: Loss.BLOCKED_DOMAIN, Likeness.CATEGORY: Loss.BLOCKED_CATEGORY}


def with_pod_losses(result: Result) -> Result:
    """The ledger records them all as outbid."""
    in_pods = [matches.space for matches in result.lineup.stored if matches.space.pod]
    if not in_pods:
        return result
    found = [each for pod in breaks_of(in_pods) for each in _kept_out(result, pod)]
    if not found:
        return result
    of_bids = {entrant.live.bid: likeness for entrant, likeness in found if isinstance(entrant, PricedBid)}
    of_ads = {(each.space.number, each.ad.id): likeness for each, likeness in found if isinstance(each, StoredOffer)}
    losers = [_renamed(loser, of_bids[loser.bid]) if loser.bid in of_bids else loser for loser in result.losers]
    return replace(result, losers=losers, kept_out=of_ads)


def _renamed(loser: RefusedBid, likeness: Likeness) -> RefusedBid:
    return replace(loser, loss=_LOSS_OF.get(likeness, loser.loss), cause=likeness)


def _kept_out(result: Result, pod: Break) -> Iterator[tuple[Entrant, Likeness]]:
    """Those that are like a winner, and would have had a place by their price."""
    auction = result.auction
    entered = [
        each for each in zip(result.lineup.entrants, result.outcomes, strict=True) if each[0].space in pod.spaces
    ]
    winners = [entrant for entrant, outcome in entered if outcome == PLACED]
    shown = set(map(identity, winners))
    outbid = [each for each, outcome in entered if outcome == OUTCOME_OF[Reason.OUTBID] and identity(each) not in shown]
    losers = [entrant for entrant in outbid if auction.is_debug or isinstance(entrant, PricedBid)]
    if not losers:
        return
    ads = [[entrant] for entrant in winners + losers]
    wanted = separation_of(auction, pod.spaces).wanted
    likes = {likeness: alike(auction, likeness, ads) for likeness in Likeness if likeness in wanted}
    all_winners = (1 << len(winners)) - 1
    for place, loser in enumerate(losers, len(winners)):
        likeness = next((likeness for likeness, others in likes.items() if others[place] & all_winners), None)
        if likeness and _earns_a_place(auction, pod, loser, winners):
            yield loser, likeness


def _earns_a_place(auction: Auction, pod: Break, loser: Entrant, winners: list[Entrant]) -> bool:
    """In the room that is left, or in that of the cheapest winners, if it offers more than they do."""
    staying = sorted(winners, key=lambda winner: (winner.space is not loser.space, _offered(auction, winner)))
    usages = [pod.usage_of(entrant) for entrant in (*staying, loser)]
    surplus = _offered(auction, loser)
    for displaced, winner in enumerate(staying):
        if pod.holds(usages[displaced:]):
            return True
        surplus -= _offered(auction, winner)
        if surplus <= 0:
            return False
    return True


def _offered(auction: Auction, entrant: Entrant) -> float:
    if isinstance(entrant, StoredOffer):
        return entrant.seen.revenue
    return entrant.live.cpm / 1000 * auction.show_rates[entrant.live.bid.exchange_id]
