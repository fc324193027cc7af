"""Closes months: each publisher's statement is saved, and a balance that reaches its minimum becomes a payout."""

from datetime import date, timedelta

from django.core.exceptions import ValidationError
from django.db import transaction
from django.db.models import Min

from campaigns.finance.months import first_open_month, is_closed, lock_books
from campaigns.finance.statements import draft_statement
from campaigns.models import AppDelivery, ClosedMonth, Payout, Publisher, Tenant
from campaigns.units.money import payable_micros
from campaigns.units.months import month_of, next_month, previous_month

GRACE_DAYS = 5  # for operators to credit invalid traffic, before a month closes by itself
FIRST_YEAR = 2000  # after a mistyped 1026, the next close would work through a thousand years


def month_due_to_close(tenant: Tenant) -> date:
    return previous_month(tenant.today() - timedelta(days=GRACE_DAYS))


@transaction.atomic
def close_through(tenant: Tenant, last: date) -> ClosedMonth:
    """Closes that month, after any open ones before it."""
    lock_books(tenant)
    if next_month(last) > tenant.today():
        raise ValidationError({"month": f"{last:%B %Y} has not ended."})
    if last.year < FIRST_YEAR:
        raise ValidationError({"month": f"It must be in {FIRST_YEAR} or later."})
    if is_closed(last):
        raise ValidationError({"month": f"{last:%B %Y} is closed already."})
    month = first_open_month() or min(_first_month_with_traffic() or last, last)
    while month < last:
        _close(tenant, month)
        month = next_month(month)
    return _close(tenant, last)


def _first_month_with_traffic() -> date | None:
    first_day = AppDelivery.objects.exclude(publisher=None).aggregate(day=Min("day"))["day"]
    return month_of(first_day) if first_day else None


def _close(tenant: Tenant, month: date) -> ClosedMonth:
    for publisher in Publisher.objects.all():
        statement = draft_statement(publisher, month)
        balance = statement.closing_balance
        if balance > 0 and balance >= publisher.minimum_payout:
            statement.payout = payable_micros(balance, tenant.currency)
        changes = (statement.late_earnings, statement.returned, statement.credits)
        if statement.rows or statement.opening_balance or any(changes):
            statement.save()
        if statement.payout:
            Payout.objects.create(publisher=publisher, month=month, amount=statement.payout)
    return ClosedMonth.objects.create(month=month)
