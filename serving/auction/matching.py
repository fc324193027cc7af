"""Finds the stored ads that may fill an ad space. Most requests are like an earlier one, and take its answer."""

from collections.abc import Iterator

from serving.auction.context import Auction
from serving.auction.spaces import NoBid, Space
from serving.openrtb.losses import Loss
from serving.tenants.ad_sets import Ads
from serving.tenants.shortlist import Eligible

_REFUSAL_NAMES = {loss: loss.name.lower() for loss in Loss} | dict.fromkeys([Loss.FORMAT, Loss.SIZE], "format_or_size")

Refusal = tuple[str, Ads]  # its name, and the ads that it applies to


def eligible_ads(auction: Auction, space: Space) -> tuple[Eligible, list[Refusal]]:
    """With the refusals, unless it was remembered. For the debug view it never is."""
    index = auction.snapshot.index
    shortlister = auction.shortlister
    targeted_traits = tuple(map(space.traits.get, index.targeted))
    time_of_day = shortlister.timetable.changes_by(auction.at)
    kind_of_space = (space.eligibility.kind, targeted_traits, space.is_private, time_of_day)
    if not auction.is_debug and (eligible := shortlister.eligible.get(kind_of_space)):
        return eligible, []
    refusals = list(_refusals(auction, space))
    refused = 0
    for _, ads in refusals:
        refused |= ads
    eligible = shortlister.sort_out(index.everything ^ refused)
    if space.eligibility.kind:
        shortlister.eligible.remember(kind_of_space, eligible)
    return eligible, refusals


def _refusals(auction: Auction, space: Space) -> Iterator[Refusal]:
    index = auction.snapshot.index
    yield "outside_dates", auction.shortlister.outside_dates
    yield "outside_times", auction.shortlister.timetable.outside_at(auction.at)
    yield "no_budget", auction.shortlister.unfunded
    for loss, ads in space.eligibility.refusals(index):
        yield _REFUSAL_NAMES[loss], ads
    for dimension, ads in index.mistargeted(space.traits):
        yield f"targeting_{dimension}", ads
    if space.is_private:
        yield NoBid.PRIVATE_AUCTION, index.everything
