"""A worker's view of how far along each promise is, and so of what it bids.

It is read from Redis once a second, and kept up with this worker's own auctions. The ledger holds the exact limits.
"""

import time
from math import inf
from typing import NamedTuple
from zoneinfo import ZoneInfo

from allocation.engine.promises.corridor import SHARE_LEAD, Corridor, Price, bid_of, goal_corridor, share_corridor
from allocation.engine.rates import Rates
from allocation.engine.reasons import Reason
from allocation.plans import PlanContent
from allocation.promises.flights import Flight, FlightDay
from campaigns.rules.catalog import CampaignRule
from campaigns.rules.tenant import BudgetRule
from campaigns.units.instants import to_datetime
from serving.ledger import store
from serving.ledger.arguments import Goal, Share
from serving.ledger.ledger import Count, RedisLedger
from serving.tenants.index import AdIndex
from serving.tenants.today import Today

RIVALS_REMEMBERED = 200
FRESH_SECONDS = 1.0
FRESH_ON_ITS_CLOCK = 10_000_000  # microseconds; a sandbox's clock can jump


class Progress(NamedTuple):
    """Of one promise, at one ad space."""

    delivered: float  # with the waiting ads that are expected to be shown
    corridor: Corridor
    bid: int | None  # for one shown impression; None while it waits
    goal: Goal | None = None
    share: Share | None = None
    reason_to_wait: Reason = Reason.AHEAD_OF_PROMISE

    def stopped_by(self, reason: Reason) -> "Progress":
        """Its bid can be far above any price, so it must not stand as a rival where the ledger would refuse it."""
        return self if self.bid is None else self._replace(bid=None, reason_to_wait=reason)


class _Rivals(NamedTuple):
    """What the best other ad has lately been worth, where one campaign has entered."""

    mean: float = 0
    seen: int = 0


class Promises:
    """For one day and one version of the rules."""

    def __init__(self, index: AdIndex, today: Today, content: PlanContent, rates: Rates, zone: ZoneInfo) -> None:
        self.today = today
        self._zone = zone
        self._content = content
        self._rates = rates
        self._listed = index.listed
        funded = [each for each in index.promises.values() if today.position_of(each.budget_id) is not None]
        self._fields = list({field for campaign in funded for field in _fields_of(campaign)})
        self._flight_days: dict[int, FlightDay | None] = {}
        self._counts: dict[str, Count] = {}
        self._of_goals: dict[int, Progress] = {}
        self._rivals: dict[int, _Rivals] = {}
        self._read_at = 0
        self._expires = 0.0

    async def refresh(self, ledger: RedisLedger, keys: store.Keys, at: int) -> None:
        is_fresh = time.monotonic() < self._expires and abs(at - self._read_at) < FRESH_ON_ITS_CLOCK
        if is_fresh or not self._fields:
            return
        self._counts = await ledger.counts(keys, self.today.horizon.day, self._fields)
        self._of_goals = {}
        self._read_at = at
        self._expires = time.monotonic() + FRESH_SECONDS

    def progress(self, campaign: CampaignRule, earlier_spaces: int = 0) -> Progress:
        """`earlier_spaces` are those of the same request that it has matched."""
        if campaign.share_of_voice:
            progress = self._progress_of_share(campaign, earlier_spaces + 1)
        else:
            progress = self._of_goals.get(campaign.id) or self._progress_of_goal(campaign)
            self._of_goals[campaign.id] = progress
        return progress.stopped_by(Reason.DAILY_CAP) if self._is_at_daily_cap(campaign) else progress

    def note_match(self, share: Share) -> None:
        self._add(store.matched_field(share.counter))

    def note_placement(self, campaign_id: int, progress: Progress) -> None:
        self._add(store.voiced_field(progress.share.counter) if progress.share else store.awaited_field(campaign_id))
        self._of_goals.pop(campaign_id, None)

    def note_rival(self, campaign_id: int, worth: float) -> None:
        mean, seen = self._rivals.get(campaign_id, _Rivals())
        seen = min(seen + 1, RIVALS_REMEMBERED)
        self._rivals[campaign_id] = _Rivals(mean + (worth - mean) / seen, seen)

    def _price(self, campaign: CampaignRule) -> Price:
        """Until the planner has priced it, it goes by its rivals."""
        if planned := self._content.promise_prices.get(campaign.id):
            return Price(planned, is_planned=True)
        rivals = self._rivals.get(campaign.id)
        return Price(rivals.mean if rivals else campaign.cpm / 1000, is_planned=False)

    def _add(self, field: str) -> None:
        count = self._counts[field]
        self._counts[field] = Count(count.ever + 1, count.on_day + 1)

    def _progress_of_share(self, campaign: CampaignRule, spaces: int) -> Progress:
        assert campaign.share_of_voice
        counter = store.share_counter(campaign.id, campaign.share_of_voice)
        basis_points = int(campaign.share_of_voice * 100)
        placed = self._counts[store.voiced_field(counter)].on_day
        corridor = share_corridor(basis_points, self._counts[store.matched_field(counter)].on_day + spaces)
        bid = bid_of(corridor, placed, self._price(campaign))
        return Progress(placed, corridor, bid, share=Share(counter=counter, basis_points=basis_points, lead=SHARE_LEAD))

    def _progress_of_goal(self, campaign: CampaignRule) -> Progress:
        assert campaign.impression_goal
        goal = campaign.impression_goal
        earlier = self._listed[campaign.id].shown_before_start
        count = self._counts[store.impressions_field(campaign.id)]
        shown = count.ever - earlier
        awaited = self._counts[store.awaited_field(campaign.id)].ever
        show_rate = self._rates.shown(self._budget_of(campaign).exchange_id, -1)
        delivered = shown + awaited * show_rate
        if flight_day := self._flight_day(campaign):
            curve = flight_day.curve_at(to_datetime(self._read_at, self._zone).time())
            corridor = goal_corridor(goal, curve, count.on_other_days - earlier)
            bid = bid_of(corridor, delivered, self._price(campaign))
        else:  # its budget's end was removed, so nothing is ever due, and the goal is only a cap
            corridor = Corridor(due=0, least=0, most=goal)
            bid = campaign.cpm // 1000
        limits = Goal(
            campaign=str(campaign.id), impressions=earlier + goal, most=earlier + corridor.most, show_rate=show_rate
        )
        return Progress(
            delivered=delivered,
            corridor=corridor,
            bid=bid if shown + awaited < goal else None,
            goal=limits,
            reason_to_wait=Reason.GOAL_REACHED if shown >= goal else Reason.AHEAD_OF_PROMISE,
        )

    def _is_at_daily_cap(self, campaign: CampaignRule) -> bool:
        if not (campaign.daily_impression_cap or campaign.daily_click_cap):
            return False
        shown, awaited, clicks = (self._counts[field].on_day for field in _daily_fields(campaign))
        return shown + awaited >= (campaign.daily_impression_cap or inf) or clicks >= (campaign.daily_click_cap or inf)

    def _budget_of(self, campaign: CampaignRule) -> BudgetRule:
        return self.today.budgets[self.today.payer_of_campaign(campaign)]

    def _flight_day(self, campaign: CampaignRule) -> FlightDay | None:
        if campaign.id not in self._flight_days:
            budget = self._budget_of(campaign)
            flight = Flight(campaign, budget.start_date, budget.end_date, self._content.clocks)
            day = self.today.horizon.day
            traffic = self._content.traffic_shape
            self._flight_days[campaign.id] = FlightDay(flight, day, traffic) if flight.has_end else None
        return self._flight_days[campaign.id]


def _fields_of(campaign: CampaignRule) -> list[str]:
    if not campaign.share_of_voice:
        return _daily_fields(campaign)
    counter = store.share_counter(campaign.id, campaign.share_of_voice)
    return [store.matched_field(counter), store.voiced_field(counter), *_daily_fields(campaign)]


def _daily_fields(campaign: CampaignRule) -> list[str]:
    return [field(campaign.id) for field in (store.impressions_field, store.awaited_field, store.clicks_field)]
