"""Checks each live bid by itself, so that a bad one loses alone, and finds the budget that would pay for it."""

from collections.abc import Iterable, Mapping

from msgspec import Struct

from campaigns.models.campaigns import MAX_PRICE
from campaigns.rules.targeting import ascii_domain
from campaigns.units.money import MICROS
from serving.auction.context import Auction
from serving.auction.spaces import Space
from serving.bidders.outcomes import Reply
from serving.bidders.sale import DealTerms
from serving.openrtb.bids import Bid
from serving.openrtb.creative import Creative, Media
from serving.openrtb.fields import text
from serving.openrtb.losses import Loss


class LiveBid(Struct, frozen=True, kw_only=True, eq=False):
    """A bid that may win. Prices are per thousand, in the tenant's micros."""

    bid: Bid
    space: Space
    media: Media
    duration: int  # of a video, or 0
    cpm: int
    floor: int
    deal: DealTerms | None
    budget: int  # its position among today's
    tie_rank: int  # of equal bids, the highest goes first
    was_told_it_won: bool = False  # by the call that fetched its markup

    @property
    def show_seconds(self) -> int:
        """Its exchange pays for no impression that comes after its `exp`."""
        return min(self.bid.expires_in or self.space.show_seconds, self.space.show_seconds)


class RefusedBid(Struct, frozen=True):
    bid: Bid
    space: Space | None
    loss: Loss
    cause: str = ""  # where that says more than the name of its loss


class Screened(Struct, frozen=True):
    eligible: list[LiveBid]
    refused: list[RefusedBid]

    def refusing(self, bids: Iterable[LiveBid], loss: Loss) -> "Screened":
        out = list(bids)
        refused = [RefusedBid(live.bid, live.space, loss) for live in out]
        return Screened([live for live in self.eligible if live not in out], self.refused + refused)

    def replacing(self, old: LiveBid, new: LiveBid) -> "Screened":
        return Screened([new if live is old else live for live in self.eligible], self.refused)


def screen_bids(auction: Auction, spaces: list[Space], replies: list[Reply]) -> Screened:
    screened = Screened([], [])
    if not replies:
        return screened
    bids = [(tie_rank, bid) for tie_rank, reply in enumerate(replies) for bid in reply.bids]
    by_imp_id = _by_imp_id(spaces)
    # Exchanges take turns, so one that sends more than there is time for loses only its own last bids.
    for tie_rank, bid in sorted(bids, key=lambda ranked: ranked[1].number):
        space = by_imp_id.get(bid.imp_id)
        is_out_of_time = bid.number >= len(by_imp_id) and auction.deadline.is_near
        checked = Loss.OUT_OF_TIME if is_out_of_time else check_bid(auction, space, bid, tie_rank)
        if isinstance(checked, Loss):
            screened.refused.append(RefusedBid(bid, space, checked))
        else:
            screened.eligible.append(checked)
    return screened


def could_win(auction: Auction, spaces: list[Space], bid: Bid) -> bool:
    return isinstance(check_bid(auction, _by_imp_id(spaces).get(bid.imp_id), bid), LiveBid)


def _by_imp_id(spaces: list[Space]) -> Mapping[str, Space]:
    return {text(space.imp.id): space for space in spaces if space.is_for_sale}


def check_bid(auction: Auction, space: Space | None, bid: Bid, tie_rank: int = 0) -> LiveBid | Loss:
    rate = auction.snapshot.catalog.currency_rates.get(bid.currency)
    if bid.request_id != text(auction.request.id):
        return Loss.INVALID_AUCTION_ID
    if space is None or rate is None or bid.is_too_large:
        return Loss.INVALID_RESPONSE
    cpm = int(bid.price * rate * MICROS)
    if not 0 < cpm <= MAX_PRICE:
        return Loss.NO_PRICE
    if bid.is_empty_vast or not (bid.markup or bid.win_url):
        return Loss.NO_MARKUP

    creative = bid.creative(
        default_media=next(iter(space.imp.formats)), default_cattax=auction.request.blocked_categories.cattax
    )
    deal = next((deal for deal in space.deals if deal.id == bid.deal_id and deal.is_open_to(bid.exchange_id)), None)
    seconds = _seconds_to_pay_for(space, creative)
    floor = deal.floor_for(seconds) if deal else max(space.bid_floor, space.video_floor(seconds))
    if loss := _breach_of_terms(auction, space, bid, deal, creative):
        return loss
    if cpm < floor:
        return Loss.BELOW_DEAL_FLOOR if deal else Loss.BELOW_FLOOR
    if loss := space.eligibility.refusal(creative):
        return loss

    budget = _budget_of(auction, bid)
    if isinstance(budget, Loss):
        return budget
    media = creative.media or Media.BANNER  # eligibility has refused a creative with none
    return LiveBid(
        bid=bid,
        space=space,
        media=media,
        duration=creative.duration,
        cpm=cpm,
        floor=floor,
        deal=deal,
        budget=budget,
        tie_rank=tie_rank,
    )


def _seconds_to_pay_for(space: Space, creative: Creative) -> int:
    """A video that does not say counts as the longest that its imp allows, or silence would dodge a floor."""
    video = space.imp.video
    if creative.duration or creative.media is not Media.VIDEO or video is None:
        return creative.duration
    return video.longest_allowed or video.shortest or 1


def _breach_of_terms(
    auction: Auction, space: Space, bid: Bid, deal: DealTerms | None, creative: Creative
) -> Loss | None:
    request = auction.request
    if bid.seat in request.blocked_seats or (request.allowed_seats and bid.seat not in request.allowed_seats):
        return Loss.SEAT_BLOCKED
    if auction.snapshot.catalog.require_adomain and not any("." in domain for domain in creative.domains):
        return Loss.INVALID_DOMAIN
    if deal is None:
        return Loss.INVALID_DEAL if bid.deal_id or space.is_private else None
    if deal.seats and bid.seat not in deal.seats:
        return Loss.SEAT_BLOCKED
    if deal.domains and creative.domains.isdisjoint(map(ascii_domain, deal.domains)):
        return Loss.INVALID_DOMAIN
    return None


def _budget_of(auction: Auction, bid: Bid) -> int | Loss:
    """A seat is looked up among the exchange's seats, then among advertisers' names, and else is the open market."""
    buyers = auction.snapshot.buyers
    open_market_id = auction.snapshot.rules.open_market_id
    bidder = buyers.bidders.get(bid.exchange_id)
    if bidder is None:
        return Loss.SEAT_BLOCKED  # paused during the call
    advertiser_id = buyers.seats.get((bidder.id, bid.seat))
    named = buyers.advertisers.get(bid.seat)
    if advertiser_id is None and named and named.id != open_market_id:
        advertiser_id = named.id
    if advertiser_id is None and not bidder.allow_unknown_seats:
        return Loss.SEAT_BLOCKED
    position = auction.today.payer_of((bidder.id, advertiser_id or open_market_id or 0))
    return Loss.LIMIT_REACHED if position is None else position
