"""What each stored ad typically earns, which is what the shortlist goes by."""

from copy import copy

import numpy as np

from allocation.engine.rates import Rates, ad_owners
from campaigns.rules.catalog import AdRule, CampaignRule
from serving.tenants.columns import with_rows
from serving.tenants.index import AdIndex

# After new rates, a large tenant's ads are valued again a few at a time, so that no call waits for them all.
VALUED_AT_ONCE = 500
VALUED_LATER = 25


class Worths:
    """A new one is for an empty index."""

    def __init__(self) -> None:
        self.by_position = np.empty(0)
        self._index = AdIndex()
        self._rates = Rates()
        self._outdated = 0  # how many, in turn from the next
        self._next = 0

    def after(self, index: AdIndex, rates: Rates) -> "Worths":
        """`index` is its own, or one that was made from that."""
        worths = copy(self)
        worths._index = index
        worths._rates = rates
        edited = [] if index is self._index else index.edited_positions
        worths.by_position = with_rows(self.by_position, len(index.ads), {each: worths._value(each) for each in edited})
        if rates is not self._rates and len(edited) < len(index.ads):
            worths._outdated = len(index.ads)
            worths.catch_up(VALUED_AT_ONCE)
        return worths

    def catch_up(self, most: int = VALUED_LATER) -> None:
        for _ in range(min(self._outdated, most, len(self.by_position))):
            position = self._next % len(self.by_position)
            self.by_position[position] = self._value(position)
            self._next = position + 1
            self._outdated -= 1

    def _value(self, position: int) -> float:
        return typical_revenue(self._index.ads[position], self._index.campaigns[position], self._rates)


def typical_revenue(ad: AdRule, campaign: CampaignRule, rates: Rates) -> float:
    """For one impression, in the commonest kind of request."""
    if not campaign.pays_for_results:
        return campaign.cpm / 1000
    response = rates.typical(ad_owners(ad.id, campaign.id))
    return campaign.cpm / 1000 + response.clicks * campaign.cpc + response.conversions * campaign.cpa
