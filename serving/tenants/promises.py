"""A worker's view of how far along each promise is, and so of what it bids.

It is read from Redis once a second, and kept up with this worker's own auctions. The ledger holds the exact limits.
"""

import time
from typing import NamedTuple
from zoneinfo import ZoneInfo

from allocation.engine.promises.corridor import Corridor, Price, bid_of, goal_corridor, most_share, share_corridor
from allocation.engine.reasons import Reason
from allocation.limits import OF_CAMPAIGNS, HorizonLimits
from allocation.plans import PlanContent
from allocation.promises.flights import Flight, FlightDay
from campaigns.rules.catalog import CampaignRule
from campaigns.units.instants import to_datetime
from serving.ledger import store
from serving.ledger.arguments import Goal, Share
from serving.ledger.ledger import Count, RedisLedger

RIVALS_REMEMBERED = 200
FRESH_SECONDS = 1.0
FRESH_ON_ITS_CLOCK = 10_000_000  # microseconds; a sandbox's clock can jump


class Progress(NamedTuple):
    """Of one promise, at one ad space."""

    delivered: int  # with the ads that wait to be shown
    corridor: Corridor
    bid: int | None  # for one shown impression; None while it waits
    goal: Goal | None = None
    share: Share | None = None
    reason_to_wait: Reason = Reason.AHEAD_OF_PROMISE


class _Rivals(NamedTuple):
    """What the best other ad has lately been worth, where one campaign has entered."""

    mean: float = 0
    seen: int = 0


class Promises:
    """For one day and one version of the rules."""

    def __init__(
        self, campaigns: list[CampaignRule], today: HorizonLimits, content: PlanContent, zone: ZoneInfo
    ) -> None:
        self.today = today
        self._zone = zone
        self._content = content
        funded = [campaign for campaign in campaigns if (OF_CAMPAIGNS, campaign.budget_id) in today.position]
        self._fields = [field for campaign in funded for field in _fields_of(campaign)]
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
            return self._progress_of_share(campaign, earlier_spaces + 1)
        if campaign.id not in self._of_goals:
            self._of_goals[campaign.id] = self._progress_of_goal(campaign)
        return self._of_goals[campaign.id]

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
        share = float(campaign.share_of_voice) / 100
        placed = self._counts[store.voiced_field(counter)].on_day
        corridor = share_corridor(share, self._counts[store.matched_field(counter)].on_day + spaces)
        bid = bid_of(corridor, placed, self._price(campaign))
        return Progress(placed, corridor, bid, share=Share(counter=counter, most=most_share(share)))

    def _progress_of_goal(self, campaign: CampaignRule) -> Progress:
        assert campaign.impression_goal
        goal = campaign.impression_goal
        shown = self._counts[store.impressions_field(campaign.id)]
        delivered = shown.ever + self._counts[store.awaited_field(campaign.id)].ever
        if flight_day := self._flight_day(campaign):
            curve = flight_day.curve_at(to_datetime(self._read_at, self._zone).time())
            corridor = goal_corridor(goal, curve, shown.on_other_days)
            bid = bid_of(corridor, delivered, self._price(campaign))
        else:  # its budget's end was removed, so nothing is ever due, and the goal is only a cap
            corridor = Corridor(due=0, least=0, most=goal)
            bid = campaign.cpm // 1000 if delivered < goal else None
        return Progress(
            delivered=delivered,
            corridor=corridor,
            bid=bid,
            goal=Goal(campaign=str(campaign.id), impressions=goal, most=corridor.most),
            reason_to_wait=Reason.GOAL_REACHED if shown.ever >= goal else Reason.AHEAD_OF_PROMISE,
        )

    def _flight_day(self, campaign: CampaignRule) -> FlightDay | None:
        if campaign.id not in self._flight_days:
            budget = self.today.budgets[self.today.position[OF_CAMPAIGNS, campaign.budget_id]]
            flight = Flight(campaign, budget.start_date, budget.end_date, self._content.clocks)
            day = self.today.horizon.day
            traffic = self._content.traffic_shape
            self._flight_days[campaign.id] = FlightDay(flight, day, traffic) if flight.has_end else None
        return self._flight_days[campaign.id]


def _fields_of(campaign: CampaignRule) -> list[str]:
    if campaign.share_of_voice:
        counter = store.share_counter(campaign.id, campaign.share_of_voice)
        return [store.matched_field(counter), store.voiced_field(counter)]
    return [store.impressions_field(campaign.id), store.awaited_field(campaign.id)]
