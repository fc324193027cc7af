"""A promised ad enters an auction as any other does, but at its promise's bid in place of its price."""

from collections import Counter
from math import ceil, inf, nan

from allocation.engine.model import Candidate
from serving.auction.context import Auction
from serving.tenants.index import Ads
from serving.tenants.promises import Progress
from serving.tenants.quotes import Quote

_NO_RATIOS = (nan, nan, nan)  # so the paper's thresholds let it pass


class PromisedAds:
    """For one auction."""

    def __init__(self, auction: Auction) -> None:
        self._auction = auction
        self._last_space: dict[int, int] = {}  # by campaign
        self._spaces: Counter[int] = Counter()

    def shortlist(self, eligible: Ads) -> list[int]:
        promised = eligible & self._auction.snapshot.index.promised
        return self._auction.shortlister.choose_promised(promised, self._urgency) if promised else []

    def enter(self, quote: Quote, space_number: int) -> Progress:
        """A campaign's several ads count as one match."""
        campaign = quote.campaign
        if self._last_space.get(campaign.id) != space_number:
            self._last_space[campaign.id] = space_number
            self._spaces[campaign.id] += 1
        return self._auction.promises.progress(campaign, earlier_spaces=self._spaces[campaign.id] - 1)

    def candidate(self, quote: Quote, progress: Progress) -> Candidate | None:
        """What its clicks and conversions bring still counts, so it leans to the requests where they are likely."""
        if progress.bid is None:
            return None
        show_rate = self._auction.show_rates[quote.budget.exchange_id]
        worth = ceil((progress.bid + quote.terms.later) * show_rate)
        return quote.candidate._replace(revenue=worth, ratios=_NO_RATIOS)

    def _urgency(self, position: int) -> float:
        campaign = self._auction.snapshot.index.campaigns[position]
        if campaign.share_of_voice:
            return inf  # it must count each request that it matches
        return self._auction.promises.progress(campaign).bid or 0
