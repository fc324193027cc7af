"""Which months are closed."""

from datetime import date

from django.db.models import Max

from campaigns.models import AppDelivery, ClosedMonth, Tenant
from campaigns.units.months import next_month


def lock_books(tenant: Tenant) -> None:
    """Closings and credits take turns. Call it in a transaction."""
    Tenant.objects.select_for_update(no_key=True).get(pk=tenant.pk)


def first_open_month() -> date | None:
    """None until a month has been closed."""
    last_closed = ClosedMonth.objects.first()
    return next_month(last_closed.month) if last_closed else None


def is_closed(day: date) -> bool:
    return day < (first_open_month() or day)


def booking_day(tenant: Tenant) -> date:
    """Today. A sandbox has its own clock, so there it is the day of its latest traffic."""
    latest = AppDelivery.objects.aggregate(day=Max("day"))["day"] if tenant.sandbox else None
    day = latest or tenant.today()
    return max(day, first_open_month() or day)
