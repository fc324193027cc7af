"""Draws an auction's arm in each running holdout, and gives the settings that follow."""

import random

from msgspec import Struct

from campaigns.rules.catalog import Catalog
from campaigns.rules.holdouts import BUCKETS, Assignment, Change
from serving.bidders.sale import Pricing

_PRICING_OF = {Change.FIRST_PRICE: Pricing.FIRST_PRICE, Change.SECOND_PRICE: Pricing.SECOND_PRICE}


class Arms(Struct, kw_only=True, gc=False):
    assignments: list[Assignment]
    auction_type: int
    uses_learned_floors: bool = False
    teaches_floors: bool = False  # bids that no learned floor has touched show what one would do


def draw_arms(catalog: Catalog, *, is_debug: bool) -> Arms:
    """The debug view always shows the change."""
    arms = Arms(assignments=[], auction_type=catalog.auction_type)
    for holdout in catalog.holdouts:
        is_changed = is_debug or 100 * random.random() >= holdout.holdout_percent
        arms.assignments.append(Assignment(holdout.id, is_changed, random.randrange(BUCKETS)))
        if holdout.change is Change.LEARNED_FLOORS:
            arms.uses_learned_floors = is_changed
            arms.teaches_floors = not is_changed
        elif is_changed and holdout.change in _PRICING_OF:
            arms.auction_type = _PRICING_OF[holdout.change].value
    if arms.auction_type != Pricing.SECOND_PRICE:  # a floor could then only lose sales
        arms.uses_learned_floors = arms.teaches_floors = False
    return arms
