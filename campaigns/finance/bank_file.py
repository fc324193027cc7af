"""Payouts as a CSV file, for a bank's bulk upload."""

from django.db.models import QuerySet
from django.http import HttpResponse

from campaigns.models import Payout
from campaigns.reports.exports import download
from campaigns.units.money import bank_amount

COLUMNS = ["payout", "payee", "account", "bank_code", "amount", "currency", "reference", "status"]


def bank_file(payouts: QuerySet[Payout], currency: str) -> HttpResponse:
    rows = [
        [
            payout.pk,
            payout.publisher.payee or str(payout.publisher),
            payout.publisher.bank_account,
            payout.publisher.bank_code,
            bank_amount(payout.amount, currency),
            currency,
            f"Payout {payout.pk} for {payout.month:%Y-%m}",
            payout.status,
        ]
        for payout in payouts.select_related("publisher").order_by("id")
    ]
    return download([COLUMNS, *rows], "csv", "payouts")
