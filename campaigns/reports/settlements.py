"""The payments and credits on an advertiser's statement."""

from datetime import date
from typing import NamedTuple

from django.db.models import Sum

from campaigns.models import Credit, DeliveryByBuyer, Payment


class Settlements(NamedTuple):
    credits: list[Credit]
    payments: list[Payment]
    owed: int  # at the end

    @property
    def lines(self) -> list[tuple[str, int]]:
        """As people read them."""
        lines = [(f"Credit on {credit.date}: {credit.reason}", -credit.amount) for credit in self.credits]
        for payment in self.payments:
            item = f"{'Refund' if payment.is_refund else 'Payment'} on {payment.date} {payment.reference}"
            lines.append((item.strip(), -payment.received))
        return [*lines, ("Owed in all, at the month's end", self.owed)]


def settlements(advertiser_id: int, first: date, last: date) -> Settlements:
    credits = list(Credit.objects.filter(advertiser=advertiser_id, date__lte=last).order_by("id"))
    payments = list(Payment.objects.filter(advertiser=advertiser_id, date__lte=last).order_by("id"))
    delivered = DeliveryByBuyer.objects.filter(advertiser=advertiser_id, day__lte=last)
    billed = int(delivered.aggregate(sum=Sum("spend", default=0))["sum"])
    return Settlements(
        credits=[credit for credit in credits if credit.date >= first],
        payments=[payment for payment in payments if payment.date >= first],
        owed=billed - sum(credit.amount for credit in credits) - sum(payment.received for payment in payments),
    )
