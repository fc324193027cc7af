"""Keeps an auction's cost level however many ads match, by pricing only a few of them."""

import random
import time
from collections.abc import Callable, Iterable
from heapq import nlargest
from typing import NamedTuple
from zoneinfo import ZoneInfo

import numpy as np
from msgspec import Struct

from allocation.engine.model import NO_BUDGET, Ints
from allocation.engine.rates import Rates
from serving.memo import Memo
from serving.tenants.ad_sets import Ads, as_set, few_members, members, set_where
from serving.tenants.index import AdIndex
from serving.tenants.quotes import Quotes
from serving.tenants.shadow_prices import ShadowPrices
from serving.tenants.timetable import Timetable
from serving.tenants.today import Today
from serving.tenants.worths import Worths

BEST = 8
# The others get a chance too, since an ad can be worth more in this request than it typically is.
BY_CHANCE = 4
MOST_GOALS = 12
BENCH_SECONDS = 30
# A list serves this many auctions that match the same ads. Each new draw costs a read of its budgets from Redis.
USES_OF_A_LIST = 10
ADS_FOR_A_USE = 100  # a draw among thousands takes longer, so its list serves more
LIFE_OF_A_LIST = 1_000_000
MOST_POOLS = 1000
MOST_FLOORS = 100  # of one pool
LEADERS = 64  # the best campaigns are looked for among this many ads
BELOW_FLOOR = -1000.0  # in place of a margin
_TIE_BREAK = 1e-6


class _List(Struct):
    positions: list[int]
    drawn_at: int
    uses_left: int
    benched: Ads  # when it was drawn


class Pool:
    """A set of ads that requests have matched, and the lists that were drawn from it."""

    def __init__(self, ads: Ads, only_list: list[int] | None) -> None:
        self.ads = ads
        self.only_list = only_list  # where they all fit on one
        self.lists_by_floor: dict[int, _List] = {}


class Eligible(NamedTuple):
    """The ads that may fill one kind of ad space."""

    ads: Ads
    promised: Ads
    paid: Pool
    house: Pool


class Shortlister:
    """For one day's budgets and one estimate of the rates."""

    def __init__(
        self, index: AdIndex, today: Today, rates: Rates, worths: Worths, zone: ZoneInfo, previous: "Shortlister | None"
    ) -> None:
        self.today = today
        self.timetable = Timetable(index, today.horizon.day, zone)
        self.quotes = Quotes(index, today, rates)
        self.eligible: Memo[Eligible] = Memo()
        self._index = index
        self._worths = worths
        self._budgets = today.positions_of(index.terms["budget_id"])
        day = today.horizon.day.toordinal()
        self.outside_dates = set_where((day < index.terms["first_day"]) | (index.terms["last_day"] < day))
        self.unfunded = set_where(self._budgets == NO_BUDGET)
        is_priced = ~index.terms["is_promised"] & (self._budgets != NO_BUDGET)
        self.shadow_prices = ShadowPrices(len(today.budgets), self._budgets[is_priced], worths.by_position[is_priced])
        if previous and previous.today.horizon.day == today.horizon.day:
            self.shadow_prices.take_over(previous.shadow_prices, previous.today, today)
        self._chance = np.random.default_rng(random.getrandbits(32))
        self._benched: Ads = 0
        self._bench_ends = 0.0
        self._pools: dict[Ads, Pool] = {}

    def sort_out(self, ads: Ads) -> Eligible:
        promised = ads & self._index.promised
        house = (ads ^ promised) & self._index.house
        return Eligible(ads=ads, promised=promised, paid=self._pool(ads ^ promised ^ house), house=self._pool(house))

    def _pool(self, ads: Ads) -> Pool:
        if pool := self._pools.get(ads):
            return pool
        if len(self._pools) >= MOST_POOLS:
            self._pools.clear()
        is_few = ads.bit_count() <= BEST + BY_CHANCE
        pool = Pool(ads, self._one_of_each_campaign(few_members(ads)) if is_few else None)
        self._pools[ads] = pool
        return pool

    def choose(self, pool: Pool, floor: int, at: int) -> list[int]:
        """One ad of each campaign. Of too many, those that earn most after the shadow price of their money."""
        if pool.only_list is not None:
            return pool.only_list
        self._clear_bench_when_due()
        drawn = pool.lists_by_floor.get(floor)
        if not (drawn and self._is_usable(drawn, pool, at)):
            if len(pool.lists_by_floor) >= MOST_FLOORS:
                pool.lists_by_floor.clear()
            available = members(self._off_the_bench(pool.ads))
            uses = max(USES_OF_A_LIST, len(available) // ADS_FOR_A_USE)
            drawn = _List(positions=self._draw(available, floor), drawn_at=at, uses_left=uses, benched=self._benched)
            pool.lists_by_floor[floor] = drawn
        drawn.uses_left -= 1
        return drawn.positions

    def _is_usable(self, drawn: _List, pool: Pool, at: int) -> bool:
        has_same_bench = drawn.benched is self._benched or not pool.ads & (drawn.benched ^ self._benched)
        return has_same_bench and drawn.uses_left > 0 and abs(at - drawn.drawn_at) < LIFE_OF_A_LIST

    def choose_promised(self, ads: Ads, urgency: Callable[[int], float]) -> list[int]:
        """One ad of each campaign. Of many goals only the most urgent, but every share, which counts its matches."""
        shares = ads & self._index.shares
        goals = ads ^ shares
        if goals.bit_count() <= MOST_GOALS:
            return self._one_of_each_campaign(few_members(ads))
        self._clear_bench_when_due()
        campaigns = self._one_of_each_campaign(members(self._off_the_bench(goals)).tolist())
        return self._one_of_each_campaign(few_members(shares)) + nlargest(MOST_GOALS, campaigns, key=urgency)

    def _clear_bench_when_due(self) -> None:
        if self._benched and time.monotonic() > self._bench_ends:
            self._benched = 0

    def _off_the_bench(self, ads: Ads) -> Ads:
        return ads & ~self._benched or ads

    def _draw(self, available: Ints, floor: int) -> list[int]:
        self._worths.catch_up()
        worth = self._worths.by_position[available]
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
        return nlargest(count, positions, key=self._worths.by_position.__getitem__)

    def bench(self, position: int) -> None:
        """A campaign that a limit has stopped gives up its place on the list for a while."""
        if not self._benched:
            self._bench_ends = time.monotonic() + BENCH_SECONDS
        self._benched |= as_set(self._index.siblings(position))
