"""The promises that have been sold, and how far along each is. Use the tenant's scope."""

from collections import defaultdict
from collections.abc import Collection
from dataclasses import dataclass
from datetime import date, datetime
from functools import cached_property
from math import inf

from django.db.models import F, Q, QuerySet, Sum

from allocation.engine.promises.corridor import Curve
from allocation.plans import Traffic
from allocation.promises.flights import Flight, FlightDay
from campaigns.models import Ad, AdDelivery, Campaign
from campaigns.models.as_rules import campaign_rule
from campaigns.models.campaigns import IS_PROMISED
from campaigns.models.rollups import spend_by_budget
from campaigns.rules.catalog import CampaignRule

DAYS_WITHOUT_AN_END = 30  # that a share of voice is judged over


@dataclass(frozen=True, kw_only=True)
class Promise:
    campaign: CampaignRule
    flight: Flight
    now: datetime  # on the tenant's clock
    traffic: Traffic
    delivered: int = 0
    formats: Collection[str] = ()
    banner_sizes: Collection[str] = ()
    money_left: float = inf
    daily_money: float = inf
    obstacle: str = ""  # why it cannot serve, to follow its name

    @cached_property
    def _curve(self) -> Curve:
        return FlightDay(self.flight, self.now.date(), self.traffic.traffic_shape).curve_at(self.now.time())

    @property
    def due(self) -> float:
        """The part of its flight that has passed."""
        return self._curve.now

    @property
    def passed_today(self) -> float:
        curve = self._curve
        return (curve.now - curve.at_dawn) / (curve.at_dusk - curve.at_dawn or 1)

    @property
    def owed(self) -> int:
        return max((self.campaign.impression_goal or 0) - self.delivered, 0)

    @property
    def kept(self) -> float:
        goal = self.campaign.impression_goal
        return min(self.delivered / goal, 1) if goal else 0

    def part_of_rest(self, day: date) -> float:
        """A whole day's part of what is left of its flight. So on its last day, it is more than 1."""
        part = self.flight.due_through(day) - self.flight.due_before(day)
        return part / (1 - self.due) if self.due < 1 else 0

    def demand(self, day: date, matching: float) -> float:
        """The impressions that it needs in a day when this many match."""
        if self.campaign.share_of_voice:
            return matching * float(self.campaign.share_of_voice) / 100
        return self.owed * self.part_of_rest(day)

    def most(self, day: date) -> float:
        """The impressions that its own budget and caps allow in a day."""
        most = self.campaign.daily_impression_cap or inf
        if not self.campaign.cpm:
            return most
        money = self.money_left
        if money < inf:
            money *= self.part_of_rest(day) if self.flight.has_end else 1 / DAYS_WITHOUT_AN_END
        return min(most, min(money, self.daily_money) * 1000 / self.campaign.cpm)


def sold_promises(now: datetime, traffic: Traffic) -> list[Promise]:
    """Those that are active or paused, and have not ended."""
    has_ended = Q(end_date__lt=now.date()) | Q(budget__end_date__lt=now.date())
    campaigns = Campaign.objects.filter(IS_PROMISED, status__in=Campaign.SOLD).exclude(has_ended)
    return as_promises(campaigns, now, traffic)


def as_promises(campaigns: QuerySet[Campaign], now: datetime, traffic: Traffic) -> list[Promise]:
    records = list(campaigns.select_related("budget__advertiser").order_by("id"))
    if not records:
        return []
    ids = [record.pk for record in records]
    since_start = AdDelivery.objects.filter(Q(campaign__start_date=None) | Q(day__gte=F("campaign__start_date")))
    approved = Ad.objects.filter(campaign__in=ids, paused=False, review=Ad.Review.APPROVED)
    with_ads = set(approved.values_list("campaign", flat=True))
    delivered = dict(since_start.filter(campaign__in=ids).values_list("campaign").annotate(Sum("impressions")))
    spent = spend_by_budget(budget__in={record.budget_id for record in records})
    formats, sizes = _formats_and_sizes(ids)
    promises = []
    for record in records:
        budget = record.budget
        campaign = campaign_rule(record)
        promise = Promise(
            campaign=campaign,
            flight=Flight(campaign, budget.start_date, budget.end_date, traffic.clocks),
            now=now,
            traffic=traffic,
            delivered=int(delivered.get(record.pk, 0)),
            formats=formats[record.pk],
            banner_sizes=sizes[record.pk],
            money_left=max(budget.amount - spent.get(budget.pk, 0), 0),
            daily_money=inf if budget.daily_cap is None else budget.daily_cap,
            obstacle=_obstacle(record, has_ad=record.pk in with_ads),
        )
        promises.append(promise)
    return promises


def _obstacle(campaign: Campaign, *, has_ad: bool) -> str:
    if campaign.is_paused or campaign.budget.paused or campaign.budget.advertiser.paused:
        return "is paused"
    return "" if has_ad else "has no approved ad"


def _formats_and_sizes(campaign_ids: list[int]) -> tuple[dict[int, set[str]], dict[int, set[str]]]:
    """An ad that awaits its review counts, since its campaign's promise has been made."""
    formats: defaultdict[int, set[str]] = defaultdict(set)
    sizes: defaultdict[int, set[str]] = defaultdict(set)
    ads = Ad.objects.filter(campaign__in=campaign_ids, paused=False).exclude(review=Ad.Review.REJECTED)
    for campaign_id, kind, width, height in ads.values_list("campaign", "format", "width", "height"):
        is_banner = kind not in ("video", "native")
        formats[campaign_id].add("banner" if is_banner else kind)
        if is_banner:
            sizes[campaign_id].add(f"{width}x{height}")
    return formats, sizes
