"""Keeps an auction's cost level however many ads match, by pricing only a few of them."""

import random
import time
from collections.abc import Callable, Iterable
from heapq import nlargest
from zoneinfo import ZoneInfo

import numpy as np

from allocation.engine.model import Ints
from allocation.engine.rates import Rates, ad_owners
from allocation.limits import HorizonLimits
from campaigns.rules.catalog import AdRule, CampaignRule
from serving.tenants.index import AdIndex, Ads, as_set, members
from serving.tenants.quotes import Quotes
from serving.tenants.timetable import Timetable

BEST = 8
# The others get a chance too, since an ad that earns less can be the better choice when the best ones' money is dear.
BY_CHANCE = 4
MOST_GOALS = 12
BENCH_SECONDS = 30
# A list serves this many auctions that match the same ads. Each new draw costs a read of its budgets from Redis.
USES_OF_A_LIST = 10
MOST_LISTS = 1000
LEADERS = 64  # the best campaigns are looked for among this many ads


class Shortlister:
    """For one day's budgets and one estimate of the rates."""

    def __init__(self, index: AdIndex, today: HorizonLimits, rates: Rates, zone: ZoneInfo) -> None:
        self.today = today
        self._index = index
        self.outside_times = Timetable(index.campaigns, today.horizon.day, zone).outside_at
        self.quotes = Quotes(index, today, rates)
        funded = set(today.limits.budget_ids)
        campaigns = list(enumerate(index.campaigns))
        self.outside_dates = as_set(n for n, campaign in campaigns if not campaign.runs_on(today.horizon.day))
        self.unfunded = as_set(n for n, campaign in campaigns if campaign.budget_id not in funded)
        self._worth = np.array([typical_revenue(index.ads[n], campaign, rates) for n, campaign in campaigns])
        self._benched: Ads = 0
        self._bench_ends = 0.0
        self._uses_left: dict[Ads, list[list[int]]] = {}

    def choose(self, ads: Ads) -> list[int]:
        """One ad of each campaign, unless there are too many."""
        if ads.bit_count() <= BEST + BY_CHANCE:
            return self._one_of_each_campaign(_few_members(ads))
        available = self._off_the_bench(ads)
        if not self._uses_left.get(available):
            if len(self._uses_left) >= MOST_LISTS:
                self._uses_left.clear()
            self._uses_left[available] = [self._draw(members(available))] * USES_OF_A_LIST
        return self._uses_left[available].pop()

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

    def _draw(self, available: Ints) -> list[int]:
        chance = np.random.default_rng(random.getrandbits(32))
        leaders = available
        if len(available) > LEADERS:
            tie_breaks = 1 + chance.random(len(available)) * 1e-9
            leaders = available[(self._worth[available] * tie_breaks).argpartition(-LEADERS)[-LEADERS:]]
        shuffled = chance.permutation(leaders)
        best_first = shuffled[(-self._worth[shuffled]).argsort(kind="stable")]
        best = self._one_of_each_campaign(best_first.tolist())[:BEST]
        lucky = (int(available[random.randrange(len(available))]) for _ in range(BY_CHANCE))
        return self._one_of_each_campaign([*best, *lucky])

    def _one_of_each_campaign(self, positions: Iterable[int]) -> list[int]:
        ads = self._index.ads
        return list({ads[position].campaign_id: position for position in positions}.values())

    def best_of(self, positions: list[int], count: int) -> list[int]:
        return nlargest(count, positions, key=self._worth.__getitem__)

    def bench(self, position: int) -> None:
        """A campaign whose money is spent or too dear gives up its place on the list for a while."""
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
