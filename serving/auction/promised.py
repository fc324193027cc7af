"""A promised ad enters an auction as any other does, but at its promise's bid in place of its price."""

from collections import defaultdict
from functools import partial
from math import ceil

from allocation.engine.model import Candidate
from allocation.engine.pricing import NO_RATIOS
from serving.auction.context import Auction
from serving.tenants.ad_sets import Ads
from serving.tenants.promises import Progress
from serving.tenants.quotes import Quote, QuotesInSetting


class PromisedAds:
    """For one auction."""

    def __init__(self, auction: Auction) -> None:
        self._auction = auction
        self._spaces: defaultdict[int, set[int]] = defaultdict(set)  # that each campaign has entered for

    def shortlist(self, promised: Ads, quotes: QuotesInSetting, floor: int) -> list[int]:
        return self._auction.shortlister.choose_promised(promised, partial(self._urgency, quotes, floor))

    def enter(self, quote: Quote, space_number: int) -> Progress:
        """A campaign's several ads count as one match."""
        spaces = self._spaces[quote.campaign.id]
        spaces.add(space_number)
        return self._auction.promises.progress(quote.campaign, earlier_spaces=len(spaces) - 1)

    def candidate(self, quote: Quote, progress: Progress) -> Candidate | None:
        """What its clicks and conversions bring still counts, so it leans to the requests where they are likely."""
        if progress.bid is None:
            return None
        show_rate = self._auction.show_rates[quote.budget.exchange_id]
        worth = ceil((progress.bid + quote.terms.later) * show_rate)
        return quote.candidate._replace(revenue=worth, ratios=NO_RATIOS)

    def _urgency(self, quotes: QuotesInSetting, floor: int, position: int) -> float:
        quote = quotes[position]
        is_under_floor = quote.cpm < floor and not quote.campaign.house
        return 0 if is_under_floor else self._auction.promises.progress(quote.campaign).bid or 0
