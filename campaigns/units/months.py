"""A month is known by its first day."""

from datetime import date, timedelta


def month_of(day: date) -> date:
    return day.replace(day=1)


def next_month(month: date) -> date:
    return month_of(month_of(month) + timedelta(days=31))


def previous_month(month: date) -> date:
    return month_of(month_of(month) - timedelta(days=1))


def last_day_of(month: date) -> date:
    return next_month(month) - timedelta(days=1)
