"""Gives new ads their chance, in the ranking alone: floors, reservations and their own price go by the estimate."""

import random
from math import ceil

from allocation.engine.model import Candidate
from serving.auction.context import Auction
from serving.tenants.quotes import Quote

# A new ad is ranked at no more than twice its worth, so at worst half of these auctions' revenue is lost.
EXPLORING_SHARE = 0.1


def explores(auction: Auction) -> bool:
    return not auction.is_dry and random.random() < EXPLORING_SHARE


def with_benefit_of_doubt(auction: Auction, quote: Quote) -> Candidate:
    """What its clicks and conversions are expected to bring counts up to twice."""
    show_rate = auction.show_rates[quote.budget.exchange_id]
    benefit = ceil(quote.novelty * quote.terms.later * show_rate)
    return quote.candidate._replace(revenue=quote.candidate.revenue + benefit)
