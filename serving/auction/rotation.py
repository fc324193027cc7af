"""Chooses which of a campaign's ads stand for it in an ad space."""

import random

from allocation.engine.rates import ad_owners
from allocation.engine.response.features import Context
from campaigns.rules.catalog import Rotation
from serving.auction.context import Auction
from serving.tenants.index import AdIndex

# An ad with twice the click rate is shown four times as often, so that the others still get to prove themselves.
FAVOUR_FOR_CLICKS = 2
_LEAST_WEIGHT = 1e-12


class Rotator:
    """For one auction. Its later spaces get the ads that its earlier ones did not."""

    def __init__(self, auction: Auction) -> None:
        self._auction = auction
        self._entered: set[int] = set()

    def in_turn(self, positions: list[int], context: Context) -> list[int]:
        """Of one campaign's ads. Each comes first in proportion to its weight."""
        if len(positions) == 1:
            return positions
        has_weights = _differ_in_weight(self._auction.snapshot.index, positions)
        waits = {
            position: random.expovariate(self._weight(position, context, has_weights=has_weights))
            for position in positions
        }
        return sorted(positions, key=lambda position: (position in self._entered, waits[position]))

    def note_entry(self, position: int) -> None:
        self._entered.add(position)

    def _weight(self, position: int, context: Context, *, has_weights: bool) -> float:
        auction = self._auction
        ad = auction.snapshot.index.ads[position]
        rotation = auction.snapshot.index.campaigns[position].rotation
        if rotation != Rotation.RESULTS:
            return ad.weight if rotation == Rotation.WEIGHTED else 1
        if has_weights:
            return ad.weight
        click_rate = auction.snapshot.rates.clicks.rate(ad_owners(ad.id, ad.campaign_id), context)
        return max(click_rate**FAVOUR_FOR_CLICKS, _LEAST_WEIGHT)


def ads_compete(index: AdIndex, positions: list[int]) -> bool:
    """Where results set the price, the auction itself finds the best of a campaign's ads."""
    campaign = index.campaigns[positions[0]]
    goes_by_results = campaign.pays_for_results and campaign.rotation == Rotation.RESULTS
    return goes_by_results and not _differ_in_weight(index, positions)


def _differ_in_weight(index: AdIndex, positions: list[int]) -> bool:
    """Whoever sets weights means them, so they go before results."""
    return len({index.ads[position].weight for position in positions}) > 1
