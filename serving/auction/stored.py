"""Finds the stored ads that may fill an ad space, and prices a shortlist of them."""

import random

from msgspec import Struct
from msgspec.structs import replace

from allocation.engine.model import Candidate
from campaigns.rules.catalog import AdRule
from serving.auction.context import Auction
from serving.auction.exploration import explores, with_benefit_of_doubt
from serving.auction.matching import Refusal, eligible_ads
from serving.auction.promised import PromisedAds
from serving.auction.rotation import Rotator, ads_compete
from serving.auction.spaces import Space
from serving.ledger.events import SeenInCall
from serving.markup.native import has_assets
from serving.tenants.promises import Progress
from serving.tenants.quotes import Quote, QuotesInSetting, Setting
from serving.tenants.shortlist import Eligible

HOUSE_ADS_TRIED = 3
MOST_ADS_OF_A_CAMPAIGN = 12  # that are priced for one ad space


class StoredOffer(Struct, frozen=True, kw_only=True, gc=False):
    space: Space
    ad: AdRule
    index_position: int
    quote: Quote
    seen: SeenInCall  # as the ledger will record it
    candidate: Candidate | None  # None if it is below the floor, or its promise waits
    progress: Progress | None = None  # of a promised ad that passes the floor


class Matches(Struct):
    space: Space
    offers: list[StoredOffer]
    refusals: list[Refusal]  # complete only for the debug view. An ad that has several goes by the first
    has_promise: bool = False


def match_stored_ads(auction: Auction, spaces: list[Space]) -> list[Matches]:
    rotator = Rotator(auction)
    promised = PromisedAds(auction)
    return [_match(auction, space, rotator, promised) for space in spaces]


def _match(auction: Auction, space: Space, rotator: Rotator, promised: PromisedAds) -> Matches:
    index = auction.snapshot.index
    if space.refusal:
        return Matches(space, [], [(space.refusal, index.everything)])
    eligible, refusals = eligible_ads(auction, space)
    matches = Matches(space, [], refusals)
    quotes = auction.shortlister.quotes.in_setting(Setting(auction.app_id, space.show_seconds, space.context))
    positions = _shortlist(auction, space, eligible)
    if eligible.promised:
        positions = promised.shortlist(eligible.promised, quotes, space.floor) + positions
    for position in positions:
        quote = quotes[position]
        if quote.is_only_ad and quote.ad.format != "native":
            matches.offers.append(_offer(space, position, quote))
        else:
            siblings = [each for each in index.siblings(position) if each == position or eligible.ads >> each & 1]
            _enter_campaign(auction, matches, rotator.in_turn(siblings, space.context), quotes, rotator)
    if explores(auction):
        matches.offers[:] = [_as_explored(auction, offer) for offer in matches.offers]
    if eligible.promised:
        matches.offers[:] = [_as_promised(offer, promised) for offer in matches.offers]
        matches.has_promise = any(offer.progress for offer in matches.offers)
    if not auction.is_debug:
        matches.offers.sort(key=_by_chance)  # of equal offers, the policy takes the first
    return matches


def _by_chance(_: StoredOffer) -> float:
    """A sort by this is a shuffle, and makes fewer calls than `random.shuffle`."""
    return random.random()


def _enter_campaign(
    auction: Auction, matches: Matches, turns: list[int], quotes: QuotesInSetting, rotator: Rotator
) -> None:
    """The first of its ads that passes the floor stands for it. A pod needs them all, since their lengths differ."""
    index = auction.snapshot.index
    space = matches.space
    native = space.imp.native
    enters_all = space.pod or ads_compete(index, turns)
    if enters_all and len(turns) > MOST_ADS_OF_A_CAMPAIGN:
        turns = auction.shortlister.best_of(turns, MOST_ADS_OF_A_CAMPAIGN)
    for position in turns[:MOST_ADS_OF_A_CAMPAIGN]:
        ad = index.ads[position]
        if ad.format == "native" and native and not has_assets(ad, native.request):
            matches.refusals.append(("missing_native_asset", 1 << position))
            continue
        offer = _offer(space, position, quotes[position])
        matches.offers.append(offer)
        if offer.candidate and not enters_all:
            rotator.note_entry(position)
            return


def _shortlist(auction: Auction, space: Space, eligible: Eligible) -> list[int]:
    """One ad of each campaign that is not promised."""
    paid = auction.shortlister.choose(eligible.paid, space.floor, auction.at)
    if not eligible.house.ads:
        return paid
    fillers = auction.shortlister.choose(eligible.house, space.asked_floor, auction.at)
    if len(fillers) > 1 and not auction.is_debug:
        fillers = random.sample(fillers, min(len(fillers), HOUSE_ADS_TRIED))
    return paid + fillers


def _offer(space: Space, position: int, quote: Quote) -> StoredOffer:
    seen = replace(quote.seen, id=space.imp.id[:200], request=space.number, ad_unit_id=space.ad_unit_id)
    floor = space.asked_floor if quote.campaign.house else space.floor  # the tenant's own do not keep its house ads out
    if quote.ad.format == "video":
        floor = max(floor, space.video_floor(quote.ad.duration or 0))
    candidate = quote.candidate if quote.cpm >= floor else None
    return StoredOffer(space=space, ad=quote.ad, index_position=position, quote=quote, seen=seen, candidate=candidate)


def _as_explored(auction: Auction, offer: StoredOffer) -> StoredOffer:
    if not (offer.candidate and offer.quote.novelty):
        return offer
    return replace(offer, candidate=with_benefit_of_doubt(auction, offer.quote))


def _as_promised(offer: StoredOffer, promised: PromisedAds) -> StoredOffer:
    if not (offer.quote.campaign.is_promised and offer.candidate):
        return offer
    progress = promised.enter(offer.quote, offer.space.number)
    return replace(offer, progress=progress, candidate=promised.candidate(offer.quote, progress))
