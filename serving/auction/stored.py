"""Finds the stored ads that may fill an ad space, and prices a shortlist of them."""

import random
from collections.abc import Iterator

from msgspec import Struct
from msgspec.structs import replace

from allocation.engine.model import Candidate
from campaigns.rules.catalog import AdRule
from serving.auction.context import Auction
from serving.auction.exploration import explores, with_benefit_of_doubt
from serving.auction.promised import PromisedAds
from serving.auction.rotation import Rotator, ads_compete
from serving.auction.spaces import NoBid, Space
from serving.ledger.events import SeenInCall
from serving.markup.native import has_assets
from serving.openrtb.losses import Loss
from serving.tenants.creatives import MEDIA_OF_FORMAT
from serving.tenants.index import Ads
from serving.tenants.promises import Progress
from serving.tenants.quotes import Quote, Setting

HOUSE_ADS_TRIED = 3
MOST_ADS_OF_A_CAMPAIGN = 12  # that are priced for one ad space
_REFUSAL_NAMES = {loss: loss.name.lower() for loss in Loss} | dict.fromkeys([Loss.FORMAT, Loss.SIZE], "format_or_size")

Refusal = tuple[str, Ads]  # its name, and the ads that it applies to


class StoredOffer(Struct, frozen=True, kw_only=True, gc=False):
    space: Space
    ad: AdRule
    index_position: int
    seen: SeenInCall  # as the ledger will record it
    candidate: Candidate | None  # None if it is below the floor, or its promise waits
    progress: Progress | None = None  # of a promised ad that passes the floor


class Matches(Struct, frozen=True):
    space: Space
    offers: list[StoredOffer]
    refusals: list[Refusal]  # an ad that has several goes by the first

    @property
    def has_promise(self) -> bool:
        return any(offer.progress for offer in self.offers)


def match_stored_ads(auction: Auction, spaces: list[Space]) -> list[Matches]:
    rotator = Rotator(auction)
    promised = PromisedAds(auction)
    return [_match(auction, space, rotator, promised) for space in spaces]


def _match(auction: Auction, space: Space, rotator: Rotator, promised: PromisedAds) -> Matches:
    index = auction.snapshot.index
    if space.refusal:
        return Matches(space, [], [(space.refusal, index.everything)])
    refusals = list(_refusals(auction, space))
    refused = 0
    for _, ads in refusals:
        refused |= ads
    eligible = index.everything ^ refused
    matches = Matches(space, [], refusals)
    setting = Setting(auction.app_id, space.show_seconds, space.context)
    with_promises = promised.shortlist(eligible, setting, space.floor)
    others = _shortlist(auction, space, eligible & ~index.promised)
    for position in with_promises + others:
        siblings = [each for each in index.siblings(position) if each == position or eligible >> each & 1]
        _enter_campaign(auction, matches, rotator.in_turn(siblings, space.context), setting, rotator)
    if explores(auction):
        matches.offers[:] = [_as_explored(auction, offer, setting) for offer in matches.offers]
    if eligible & index.promised:
        matches.offers[:] = [_as_promised(auction, offer, setting, promised) for offer in matches.offers]
    if not auction.is_debug:
        random.shuffle(matches.offers)  # of equal offers, the policy takes the first
    return matches


def _enter_campaign(auction: Auction, matches: Matches, turns: list[int], setting: Setting, rotator: Rotator) -> None:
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
        offer = _offer(space, position, auction.shortlister.quotes.of(position, setting))
        matches.offers.append(offer)
        if offer.candidate and not enters_all:
            rotator.note_entry(position)
            return


def _refusals(auction: Auction, space: Space) -> Iterator[Refusal]:
    index = auction.snapshot.index
    yield "outside_dates", auction.shortlister.outside_dates
    yield "outside_times", auction.shortlister.outside_times(auction.at)
    yield "no_budget", auction.shortlister.unfunded
    for loss, ads in space.eligibility.refusals(index):
        yield _REFUSAL_NAMES[loss], ads
    for dimension, ads in index.mistargeted(space.traits):
        yield f"targeting_{dimension}", ads
    if space.is_private:
        yield NoBid.PRIVATE_AUCTION, index.everything


def _shortlist(auction: Auction, space: Space, eligible: Ads) -> list[int]:
    """One ad of each campaign."""
    house = eligible & auction.snapshot.index.house
    paid = auction.shortlister.choose(eligible ^ house, space.floor, auction.at)
    fillers = auction.shortlister.choose(house, space.asked_floor, auction.at) if house else []
    if len(fillers) > 1 and not auction.is_debug:
        fillers = random.sample(fillers, min(len(fillers), HOUSE_ADS_TRIED))
    return paid + fillers


def _offer(space: Space, position: int, quote: Quote) -> StoredOffer:
    ad = quote.ad
    candidate = quote.candidate
    seen = SeenInCall(
        id=space.imp.id[:200],
        request=space.number,
        exchange_id=quote.budget.exchange_id,
        advertiser_id=quote.budget.advertiser_id,
        budget_id=quote.budget.id,
        ad=ad.name,
        revenue=candidate.revenue,
        expense=candidate.expense,
        ratios=candidate.ratios,
        terms=quote.terms,
        campaign_id=ad.campaign_id,
        ad_id=ad.id,
        ad_unit_id=space.ad_unit_id,
        media=MEDIA_OF_FORMAT[ad.format],
    )
    floor = space.asked_floor if quote.campaign.house else space.floor  # the tenant's own do not keep its house ads out
    if ad.format == "video":
        floor = max(floor, space.video_floor(ad.duration or 0))
    return StoredOffer(
        space=space, ad=ad, index_position=position, seen=seen, candidate=candidate if quote.cpm >= floor else None
    )


def _as_explored(auction: Auction, offer: StoredOffer, setting: Setting) -> StoredOffer:
    quote = auction.shortlister.quotes.of(offer.index_position, setting)
    return replace(offer, candidate=with_benefit_of_doubt(auction, quote)) if offer.candidate else offer


def _as_promised(auction: Auction, offer: StoredOffer, setting: Setting, promised: PromisedAds) -> StoredOffer:
    quote = auction.shortlister.quotes.of(offer.index_position, setting)
    if not (quote.campaign.is_promised and offer.candidate):
        return offer
    progress = promised.enter(quote, offer.space.number)
    return replace(offer, progress=progress, candidate=promised.candidate(quote, progress))
