"""Records an advertiser's payments and credits."""

from collections.abc import Iterator
from datetime import date
from itertools import accumulate

from django.core.exceptions import ValidationError
from django.db import transaction
from django.db.models import F, Sum

from campaigns.finance.months import booking_day, is_closed, lock_books
from campaigns.models import AppDelivery, Credit, CreditLine, Payment
from campaigns.units.money import display_micros

_TRAFFIC = ("day", "publisher", "app")


def record_payment(payment: Payment) -> None:
    payment.date = booking_day(payment.tenant)
    payment.save()


@transaction.atomic
def grant_credit(credit: Credit) -> None:
    """It goes on the statement of its traffic's month, while that is open."""
    lock_books(credit.tenant)
    lines = lines_for(credit)
    last_day = max((line.day for line in lines), default=None)
    credit.date = last_day if last_day and not is_closed(last_day) else booking_day(credit.tenant)
    credit.amount = credit.amount or sum(line.amount for line in lines)
    credit.save()
    for line in lines:
        line.credit = credit
    CreditLine.objects.bulk_create(lines)


def lines_for(credit: Credit) -> list[CreditLine]:
    """Unsaved. An amount is spread over its traffic in proportion to what that was billed."""
    if not credit.is_for_traffic:
        return []
    lines = list(_uncredited(credit))
    billed = sum(line.amount for line in lines)
    if not billed:
        raise ValidationError("The advertiser was billed nothing for this traffic, or it has all been credited.")
    amount = credit.amount or billed
    if amount > billed:
        raise ValidationError({"amount": f"This traffic has only {display_micros(billed)} left to credit."})
    given = 0
    for line, running in zip(lines, list(accumulate(line.amount for line in lines)), strict=True):
        part = amount * running // billed - given  # the running total is rounded, so that no micro is left over
        given += part
        line.earnings = line.earnings * part // line.amount
        line.amount = part
    return [line for line in lines if line.amount]


def _uncredited(credit: Credit) -> Iterator[CreditLine]:
    traffic: dict[str, object] = {"day__range": (credit.start_date or date.min, credit.end_date or date.max)}
    if credit.publisher_id:
        traffic["publisher"] = credit.publisher_id
    if credit.app_id:
        traffic["app"] = credit.app_id
    earlier = CreditLine.objects.filter(credit__advertiser=credit.advertiser_id, **traffic).values_list(*_TRAFFIC)
    credited = {
        (day, publisher_id, app_id): (amount, earnings)
        for day, publisher_id, app_id, amount, earnings in earlier.annotate(Sum("amount"), Sum("earnings"))
    }
    delivered = AppDelivery.objects.filter(advertiser=credit.advertiser_id, **traffic).values_list(*_TRAFFIC)
    sums = delivered.annotate(billed=Sum(F("earnings") + F("margin") + F("costs")), earned=Sum("earnings"))
    for day, publisher_id, app_id, billed, earned in sums.order_by("day", "app_id"):
        credited_amount, credited_earnings = credited.get((day, publisher_id, app_id), (0, 0))
        if billed > credited_amount:
            yield CreditLine(
                day=day,
                publisher_id=publisher_id,
                app_id=app_id,
                amount=int(billed - credited_amount),
                earnings=int(earned - credited_earnings),
            )
