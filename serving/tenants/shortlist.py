"""Keeps an auction's cost level however many ads match, by pricing only a few of them."""

import random
import time
from collections.abc import Callable, Iterable
from heapq import nlargest
from zoneinfo import ZoneInfo

import numpy as np
from msgspec import Struct

from allocation.engine.model import NO_BUDGET, Ints
from allocation.engine.rates import Rates, ad_owners
from allocation.limits import HorizonLimits
from campaigns.rules.catalog import AdRule, CampaignRule
from serving.tenants.index import AdIndex, Ads, as_set, members
from serving.tenants.quotes import Quotes
from serving.tenants.shadow_prices import ShadowPrices
from serving.tenants.timetable import Timetable

BEST = 8
# The others get a chance too, since an ad can be worth more in this request than it typically is.
BY_CHANCE = 4
MOST_GOALS = 12
BENCH_SECONDS = 30
# A list serves this many auctions that match the same ads. Each new draw costs a read of its budgets from Redis.
USES_OF_A_LIST = 10
LIFE_OF_A_LIST = 1_000_000
MOST_LISTS = 1000
LEADERS = 64  # the best campaigns are looked for among this many ads
BELOW_FLOOR = -1000.0  # in place of a margin
_TIE_BREAK = 1e-6


class _List(Struct):
    positions: list[int]
    drawn_at: int
    uses_left: int = USES_OF_A_LIST

    def is_usable(self, at: int) -> bool:
        return self.uses_left > 0 and abs(at - self.drawn_at) < LIFE_OF_A_LIST


class Shortlister:
    """For one day's budgets and one estimate of the rates."""

    def __init__(self, index: AdIndex, today: HorizonLimits, rates: Rates, zone: ZoneInfo) -> None:
        self.today = today
        self._index = index
        self.outside_times = Timetable(index.campaigns, today.horizon.day, zone).outside_at
        self.quotes = Quotes(index, today, rates)
        funded = {budget_id: position for position, budget_id in enumerate(today.limits.budget_ids)}
        campaigns = list(enumerate(index.campaigns))
        self.outside_dates = as_set(n for n, campaign in campaigns if not campaign.runs_on(today.horizon.day))
        self.unfunded = as_set(n for n, campaign in campaigns if campaign.budget_id not in funded)
        self._worth = np.array([typical_revenue(index.ads[n], campaign, rates) for n, campaign in campaigns])
        self._budgets = np.array([funded.get(campaign.budget_id, NO_BUDGET) for _, campaign in campaigns], np.int64)
        is_priced = np.array([not campaign.is_promised for _, campaign in campaigns], bool) & (self._budgets >= 0)
        self.shadow_prices = ShadowPrices(len(funded), self._budgets[is_priced], self._worth[is_priced])
        self._chance = np.random.default_rng(random.getrandbits(32))
        self._benched: Ads = 0
        self._bench_ends = 0.0
        self._lists: dict[tuple[Ads, int], _List] = {}

    def choose(self, ads: Ads, floor: int, at: int) -> list[int]:
        """One ad of each campaign. Of too many, those that earn most after the shadow price of their money."""
        if ads.bit_count() <= BEST + BY_CHANCE:
            return self._one_of_each_campaign(_few_members(ads))
        available = self._off_the_bench(ads)
        drawn = self._lists.get((available, floor))
        if not (drawn and drawn.is_usable(at)):
            if len(self._lists) >= MOST_LISTS:
                self._lists.clear()
            drawn = self._lists[available, floor] = _List(self._draw(members(available), floor), at)
        drawn.uses_left -= 1
        return drawn.positions

    def choose_promised(self, ads: Ads, urgency: Callable[[int], float]) -> list[int]:
        """One ad of each campaign. Of many goals only the most urgent, but every share, which counts its matches."""
        goals = ads & ~self._index.shares
        if goals.bit_count() <= MOST_GOALS:
            return self._one_of_each_campaign(_few_members(ads))
        shares = self._one_of_each_campaign(_few_members(ads ^ goals))
        campaigns = self._one_of_each_campaign(members(self._off_the_bench(goals)).tolist())
        return shares + nlargest(MOST_GOALS, campaigns, key=urgency)

    def _off_the_bench(self, ads: Ads) -> Ads:
        if self._benched and time.monotonic() > self._bench_ends:
            self._benched = 0
        return ads & ~self._benched or ads

    def _draw(self, available: Ints, floor: int) -> list[int]:
        worth = self._worth[available]
        margins = np.where(1000 * worth < floor, BELOW_FLOOR, self.shadow_prices.margins[self._budgets[available]])
        # Among those that cannot be placed, the dearest come first, since they may be close.
        net_worth = np.where(margins < 0, margins / (1 + worth), margins * worth)
        net_worth += self._chance.random(len(available)) * _TIE_BREAK
        leaders = net_worth.argpartition(-min(LEADERS, len(available)))[-LEADERS:]
        best_first = available[leaders[(-net_worth[leaders]).argsort()]]
        best = self._one_of_each_campaign(best_first.tolist())[:BEST]
        lucky = (int(available[random.randrange(len(available))]) for _ in range(BY_CHANCE))
        return self._one_of_each_campaign([*best, *lucky])

    def _one_of_each_campaign(self, positions: Iterable[int]) -> list[int]:
        ads = self._index.ads
        return list({ads[position].campaign_id: position for position in positions}.values())

    def best_of(self, positions: list[int], count: int) -> list[int]:
        return nlargest(count, positions, key=self._worth.__getitem__)

    def bench(self, position: int) -> None:
        """A campaign that a limit has stopped gives up its place on the list for a while."""
        if not self._benched:
            self._bench_ends = time.monotonic() + BENCH_SECONDS
        self._benched |= as_set(self._index.siblings(position))


def typical_revenue(ad: AdRule, campaign: CampaignRule, rates: Rates) -> float:
    """For one impression, in the commonest kind of request."""
    if not campaign.pays_for_results:
        return campaign.cpm / 1000
    response = rates.typical(ad_owners(ad.id, campaign.id))
    return campaign.cpm / 1000 + response.clicks * campaign.cpc + response.conversions * campaign.cpa


def _few_members(ads: Ads) -> list[int]:
    """Quicker than `members`, for a handful."""
    positions = []
    while ads:
        highest = ads.bit_length() - 1
        positions.append(highest)
        ads ^= 1 << highest
    return positions[::-1]
