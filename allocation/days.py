"""Divides a budget between its days."""

from datetime import date, timedelta
from fractions import Fraction
from typing import NamedTuple
from zoneinfo import ZoneInfo

from campaigns.rules.pacing import Pacing
from campaigns.rules.schedules import Schedule
from campaigns.rules.tenant import BudgetRule
from campaigns.units.horizons import local_day


class DayShare(NamedTuple):
    """One day's part of the time in which a budget can be spent."""

    of_rest: Fraction  # from that day on
    of_all: Fraction


def allowance(budget: BudgetRule, day: date, spent_before: int, share: DayShare | None = None) -> int:
    """What a budget may spend on one day. Without a `share`, its days are all alike."""
    amount = max(budget.amount - spent_before, 0)
    if budget.end_date and budget.pacing is not Pacing.ASAP:
        share = share or _equal_share(budget.start_date, budget.end_date, day)
        most = _part(amount, share.of_rest) if budget.carry_over else _part(budget.amount, share.of_all)
        amount = min(amount, most)
    return amount if budget.daily_cap is None else min(amount, budget.daily_cap)


def scheduled_share(budget: BudgetRule, schedule: Schedule, day: date, zone: ZoneInfo) -> DayShare | None:
    """None if the budget has no end, or its campaigns have no time left in it."""
    last = schedule.last_day(day, budget.end_date) if budget.end_date else None
    if last and last > day and _is_skipped(schedule, last, zone):
        last = schedule.last_day(day, last - timedelta(days=1))
    if last is None:
        return None
    today = sum(schedule.hours_on(day))
    return DayShare(
        of_rest=Fraction(today, schedule.time_between(day, last)),
        of_all=Fraction(today, schedule.time_between(budget.start_date, last)),
    )


def _is_skipped(schedule: Schedule, day: date, zone: ZoneInfo) -> bool:
    """Whether the clocks go forward over all of that day's hours, which would strand the money kept for it."""
    hours = schedule.hours_on(day)
    if sum(map(bool, hours)) > 2 or day == date.max:  # no clock skips more
        return False
    return not any(hours[first // 60] for first, _ in local_day(day, zone, 60).wall_minutes or ())


def _equal_share(start: date, end: date, day: date) -> DayShare:
    return DayShare(of_rest=Fraction(1, (end - day).days + 1), of_all=Fraction(1, (end - start).days + 1))


def _part(amount: int, share: Fraction) -> int:
    return amount * share.numerator // share.denominator
