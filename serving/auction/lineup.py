"""Puts stored ads and priced bids before the one decision, with the facts that the reports will need."""

import random

from msgspec import Struct

from allocation.engine.reasons import Reason
from campaigns.rules.samples import as_sampled
from campaigns.rules.targeting import DEVICE_TYPES, DIMENSIONS
from serving.auction.bids_seen import bids_seen
from serving.auction.entrants import Contest, Entrant
from serving.auction.live import RefusedBid
from serving.auction.pricing import Market
from serving.auction.promise_keeping import matched_shares
from serving.auction.spaces import NoBid
from serving.auction.stored import Matches, StoredOffer
from serving.auction.traits import TraitReader
from serving.bidders.outcomes import Reply
from serving.decision import Decision, Request
from serving.ledger.arguments import Visit
from serving.ledger.events import OUTCOME_OF, AuctionFacts, CallEvent, Sample
from serving.tenants.promises import Progress
from serving.tracking.links import device_digest

_BELOW_FLOOR = OUTCOME_OF[Reason.FLOOR]
_OUTBID = OUTCOME_OF[Reason.OUTBID]
_DEVICE_TYPE_CODES = {name: code for code, name in enumerate(DEVICE_TYPES, 1)}


class Lineup(Struct, frozen=True, kw_only=True):
    stored: list[Matches]
    replies: list[Reply]
    refused: list[RefusedBid]
    entrants: list[Entrant]  # in the order of the decision's offers
    decision: Decision


def line_up(
    market: Market, stored: list[Matches], contests: list[Contest], replies: list[Reply], refused: list[RefusedBid]
) -> Lineup:
    auction = market.auction
    spaces = market.spaces
    entrants, requests = _enter(contests, len(spaces))
    outcomes = bytes([_OUTBID if entrant.candidate else _why_it_stays_out(entrant) for entrant in entrants])
    progress = _enter_promises(market, contests, entrants) if any(each.has_promise for each in stored) else {}
    contested = {contest.space.number for contest in contests if contest.rivals or contest.bystanders}
    facts = AuctionFacts(
        app_id=auction.app_id,
        country=auction.request.country,
        refusals=[space.reason_if_empty for space in spaces if space.number not in contested],
        sample=_sample(market, contests) if auction.sample_weight else None,
        calls=[(reply.exchange_id, reply.outcome, int(reply.seconds * 1e6)) for reply in replies],
        losses=[(each.bid.exchange_id, each.loss.name.lower()) for each in refused],
        unknown_tags=[space.unknown_tag for space in spaces if space.unknown_tag],
        publisher_id=auction.seller.id if auction.seller else None,
        ad_unit_ids=[space.ad_unit_id for space in spaces],
        media=[sum(space.imp.formats) for space in spaces],
        device_type=_DEVICE_TYPE_CODES.get(auction.request.traits["device_type"][0], 0),
        assignments=auction.arms.assignments,
        bids_seen=list(bids_seen(market, contests)) if auction.arms.teaches_floors else [],
    )
    event = CallEvent(
        token=auction.token,
        call_id=None,
        at=auction.at,
        horizon=auction.today.horizon.day,
        period_start=None if auction.period is None else auction.today.limits.periods[auction.period].start,
        offers=[entrant.seen for entrant in entrants],
        clock_offset=auction.clock_offset,
        auction=facts,
    )
    device_id = auction.device_id
    most_spaces = auction.snapshot.rules.address_limits.address_requests_per_minute
    decision = Decision(
        snapshot=auction.snapshot,
        today=auction.today,
        period=auction.period,
        event=event,
        requests=requests,
        outcomes=outcomes,
        began=auction.deadline.began,
        device=device_digest(auction.snapshot.keys.uid, device_id) if device_id else "",
        address=auction.address,
        visit=Visit(spaces=len(spaces), most_spaces=most_spaces) if auction.address else None,
        is_dry=auction.is_dry,
        forbids_repeats=bool(auction.app and auction.app.forbid_repeats),
        progress=progress,
        matched_shares=[share.counter for share in matched_shares(stored)] if progress else [],
    )
    return Lineup(stored=stored, replies=replies, refused=refused, entrants=entrants, decision=decision)


def _enter(contests: list[Contest], space_count: int) -> tuple[list[Entrant], list[Request]]:
    """A contest is recorded under its space's number. A pod's further ones get numbers after the spaces'."""
    entrants: list[Entrant] = []
    requests: dict[int, Request] = {}
    for place, contest in enumerate(contests):
        number = space_count + place if contest.space.number in requests else contest.space.number
        rivals = enumerate(contest.rivals, len(entrants))
        requests[number] = {position: rival.candidate for position, rival in rivals if rival.candidate}
        for entrant in contest.rivals + contest.bystanders:
            entrant.seen.request = number
            entrants.append(entrant)
    return entrants, list(requests.values())


def _progress_of(entrant: Entrant) -> Progress | None:
    return entrant.progress if isinstance(entrant, StoredOffer) else None


def _why_it_stays_out(entrant: Entrant) -> int:
    progress = _progress_of(entrant)
    return OUTCOME_OF[progress.reason_to_wait] if progress else _BELOW_FLOOR


def _enter_promises(market: Market, contests: list[Contest], entrants: list[Entrant]) -> dict[int, Progress]:
    """Records what each promised ad would displace, and gives their progress by position."""
    for contest in contests:
        promised = list(filter(_progress_of, contest.rivals + contest.bystanders))
        displaces = round(_worth_without_promises(market, contest)) if promised else 0
        for entrant in promised:
            entrant.seen.displaces = displaces
    return {position: progress for position, each in enumerate(entrants) if (progress := _progress_of(each))}


def _worth_without_promises(market: Market, contest: Contest) -> float:
    return market.best_worth([each.candidate for each in contest.rivals if each.candidate and not _progress_of(each)])


def _sample(market: Market, contests: list[Contest]) -> Sample | None:
    auction = market.auction
    space = random.choice(market.spaces)
    if space.reason_if_empty is not NoBid.NO_MATCH:
        return None  # no campaign could have had it
    traits = as_sampled(TraitReader(auction, DIMENSIONS, with_user=False).of(space.imp))
    traits["format"] = tuple(media.label for media in space.imp.formats)
    worths = [_worth_without_promises(market, contest) for contest in contests if contest.space is space]
    show_rate = auction.show_rates[0]  # of no exchange in particular
    return Sample(
        weight=auction.sample_weight * len(market.spaces),
        traits=traits,
        floor=space.floor,
        request=space.number,
        rival_worth=round(min(worths, default=0) / show_rate),
    )
