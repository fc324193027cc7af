"""A campaign's running total by day, against the curve that it should follow. Use the tenant's scope."""

from dataclasses import dataclass
from datetime import date, datetime, timedelta
from itertools import accumulate

from django.db.models import Sum
from msgspec.structs import replace

from allocation.plans import active_traffic
from allocation.promises.sold import as_promises
from allocation.runs import tenant_clock
from campaigns.models import AdDelivery, Budget, Campaign, Delivery, Tenant
from campaigns.rules.pacing import Pacing
from campaigns.rules.schedules import Schedule, between_times, window_of
from campaigns.units.instants import to_datetime

MOST_DAYS = 120  # of a longer flight, the chart shows those around today
DAYS_AHEAD = 30
_DAY = timedelta(days=1)
_ALL_HOURS = 2**24 - 1


@dataclass(frozen=True, kw_only=True)
class Progress:
    """In impressions, or else in micros."""

    is_money: bool
    target: int | None
    done: int
    due: int | None  # by now. None if it follows no curve
    days: list[date]
    done_by_day: list[int | None]  # at each day's end; None for a day to come
    due_by_day: list[int]


def progress_of(campaign: Campaign, tenant: Tenant) -> Progress:
    now = to_datetime(tenant_clock(tenant), tenant.zone)
    if campaign.impression_goal or campaign.house:
        return _in_impressions(campaign, now)
    return _in_money(campaign, now)


def _in_impressions(campaign: Campaign, now: datetime) -> Progress:
    (promise,) = as_promises(Campaign.objects.filter(pk=campaign.pk), now, active_traffic())
    flight = promise.flight
    goal = campaign.impression_goal
    delivered = AdDelivery.objects.filter(campaign=campaign, day__gte=campaign.start_date or date.min)
    by_day = dict(delivered.values_list("day").annotate(Sum("impressions")))
    days = _days_shown(flight.first, flight.last, now.date(), by_day)
    return Progress(
        is_money=False,
        target=goal,
        done=promise.delivered,
        due=round(goal * promise.due) if goal else None,
        days=days,
        done_by_day=_running_totals(by_day, days, now.date()),
        due_by_day=[round(goal * flight.due_through(day)) for day in days] if goal else [],
    )


def _in_money(campaign: Campaign, now: datetime) -> Progress:
    """Of its whole budget, since that is what is paced."""
    budget = campaign.budget
    by_day = dict(Delivery.objects.filter(budget=budget).values_list("day").annotate(Sum("spend")))
    days = _days_shown(budget.start_date, budget.end_date or date.max, now.date(), by_day)
    is_paced = budget.pacing != Pacing.ASAP and not campaign.is_promised
    curve = _BudgetCurve(budget, _schedule_of(campaign)) if is_paced else None
    return Progress(
        is_money=True,
        target=budget.amount,
        done=int(sum(by_day.values())),
        due=curve.due_at(now) if curve else None,
        days=days,
        done_by_day=_running_totals(by_day, days, now.date()),
        due_by_day=list(map(curve.due_through, days)) if curve else [],
    )


def _schedule_of(campaign: Campaign) -> Schedule:
    """The time in which it, or another on its budget, can spend."""
    others = Campaign.objects.filter(budget=campaign.budget_id, status=Campaign.Status.ACTIVE, house=False)
    windows = []
    for each in [campaign, *others.exclude(pk=campaign.pk)]:
        window = window_of(each.start_date, each.end_date, each.targeting)
        windows += between_times(window, each.start_time, each.end_time)
    return Schedule(tuple(windows), active_traffic().clocks)


class _BudgetCurve:
    """Each day's part goes by the hours in which the budget can be spent, up to its daily cap."""

    def __init__(self, budget: Budget, schedule: Schedule) -> None:
        self._budget = budget
        self._schedule = schedule
        self._whole_time = schedule.time_between(budget.start_date, budget.end_date) if budget.end_date else 0
        days_only = tuple(replace(window, hours=_ALL_HOURS) for window in schedule.windows if window.hours)
        self._open_days = Schedule(days_only)

    def due_through(self, day: date) -> int:
        budget = self._budget
        last = min(day, budget.end_date or day)
        if last < budget.start_date:
            return 0
        limits = [budget.amount]
        if budget.end_date:
            passed = self._schedule.time_between(budget.start_date, last)
            limits.append(budget.amount * passed // (self._whole_time or 1))
        if budget.daily_cap is not None:
            limits.append(budget.daily_cap * self._open_days.time_between(budget.start_date, last) // 24)
        return min(limits)

    def due_at(self, now: datetime) -> int:
        at_dawn = self.due_through(now.date() - _DAY)
        hours = self._schedule.hours_on(now.date())
        minutes_passed = 60 * sum(hours[: now.hour]) + hours[now.hour] * now.minute
        return at_dawn + (self.due_through(now.date()) - at_dawn) * minutes_passed // (60 * sum(hours) or 1)


def _days_shown(first: date, last: date, today: date, by_day: dict[date, int]) -> list[date]:
    first = min([first, *by_day])
    is_whole = (last - first).days < MOST_DAYS
    if not is_whole:
        latest = max([first, today, *by_day])
        ahead = 0 if last == date.max else min(DAYS_AHEAD, (date.max - latest).days)
        last = min(last, latest + ahead * _DAY)
    last = max([first, last, *by_day])
    count = min((last - first).days + 1, MOST_DAYS)
    return [last - back * _DAY for back in reversed(range(count))]


def _running_totals(by_day: dict[date, int], days: list[date], today: date) -> list[int | None]:
    before = sum(amount for day, amount in by_day.items() if day < days[0])
    latest = max([today, *by_day])
    totals = accumulate(by_day.get(day, 0) for day in days)
    return [int(before + total) if day <= latest else None for day, total in zip(days, totals, strict=True)]
