"""Finds the stored ads that may fill an ad space, and prices a shortlist of them."""

import random
from collections.abc import Iterable, Iterator

from msgspec import Struct

from allocation.engine.model import Candidate
from allocation.engine.reasons import Reason
from campaigns.rules.catalog import AdRule
from serving.auction.context import Auction
from serving.auction.spaces import NoBid, Space
from serving.ledger.events import OUTCOME_OF, SeenInCall
from serving.markup.native import has_assets
from serving.openrtb.losses import Loss
from serving.tenants.index import Ads
from serving.tenants.quotes import Quote, Setting

HOUSE_ADS_TRIED = 3
_UNAFFORDABLE = {
    OUTCOME_OF[reason]
    for reason in (Reason.BUDGET, Reason.DAILY_CAP, Reason.PACING, Reason.EXPOSURE, Reason.CREDIT, Reason.BELOW_VALUE)
}
_REFUSAL_NAMES = {loss: loss.name.lower() for loss in Loss} | dict.fromkeys([Loss.FORMAT, Loss.SIZE], "format_or_size")

Refusal = tuple[str, Ads]  # its name, and the ads that it applies to


class StoredOffer(Struct, frozen=True, kw_only=True, gc=False):
    space: Space
    ad: AdRule
    index_position: int
    seen: SeenInCall  # as the ledger will record it
    candidate: Candidate | None  # None if it is below the floor


class Matches(Struct, frozen=True):
    space: Space
    offers: list[StoredOffer]
    refusals: list[Refusal]  # an ad that has several goes by the first


def match_stored_ads(auction: Auction, space: Space) -> Matches:
    index = auction.snapshot.index
    if space.refusal:
        return Matches(space, [], [(space.refusal, index.everything)])
    refusals = list(_refusals(auction, space))
    refused = 0
    for _, ads in refusals:
        refused |= ads
    native = space.imp.native
    setting = Setting(
        app_id=auction.app_id,
        country=auction.request.country,
        show_seconds=space.show_seconds,
        knows_device=bool(auction.device_id),
    )
    offers = []
    for position in _shortlist(auction, index.everything ^ refused):
        ad = index.ads[position]
        if ad.format == "native" and native and not has_assets(ad, native.request):
            refusals.append(("missing_native_asset", 1 << position))
        else:
            offers.append(_offer(space, position, auction.shortlister.quotes.of(position, setting)))
    return Matches(space, offers, refusals)


def _refusals(auction: Auction, space: Space) -> Iterator[Refusal]:
    index = auction.snapshot.index
    yield "outside_dates", auction.shortlister.outside_dates
    yield "no_budget", auction.shortlister.unfunded
    for loss, ads in space.eligibility.refusals(index):
        yield _REFUSAL_NAMES[loss], ads
    for dimension, ads in index.mistargeted(space.traits):
        yield f"targeting_{dimension}", ads
    if space.is_private:
        yield NoBid.PRIVATE_AUCTION, index.everything


def _shortlist(auction: Auction, eligible: Ads) -> list[int]:
    house = eligible & auction.snapshot.index.house
    paid = auction.shortlister.choose(eligible ^ house)
    fillers = auction.shortlister.choose(house) if house else []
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
    )
    floor = space.asked_floor if quote.campaign.house else space.floor  # the tenant's own do not keep its house ads out
    if ad.format == "video":
        floor = max(floor, space.video_floor(ad.duration or 0))
    return StoredOffer(
        space=space, ad=ad, index_position=position, seen=seen, candidate=candidate if quote.cpm >= floor else None
    )


def bench_unaffordable(auction: Auction, outcomes: Iterable[tuple[StoredOffer, int]]) -> None:
    for offer, outcome in outcomes:
        if outcome in _UNAFFORDABLE:
            auction.shortlister.bench(offer.index_position)
