"""A publisher's monthly statement.

Each figure is a running total, less what earlier statements have said. So what arrives for a closed month is never
lost, and shows on the first open one.
"""

from datetime import date
from typing import Any, NamedTuple

from django.db.models import QuerySet, Sum
from django.http import HttpResponse

from campaigns.finance.months import first_open_month, is_closed
from campaigns.models import AppDelivery, CreditLine, Payout, Publisher, Statement
from campaigns.reports.exports import download, in_units
from campaigns.units.months import last_day_of


class CreditShare(NamedTuple):
    """What a publisher gives back for one credit."""

    id: int
    date: date
    reason: str
    amount: int


class Line(NamedTuple):
    item: str
    impressions: int | None
    clicks: int | None
    amount: int


def statement_of(publisher: Publisher, month: date) -> Statement:
    if not is_closed(month):
        return draft_statement(publisher, month)
    saved = Statement.objects.filter(publisher=publisher, month=month).first()
    return saved or Statement(publisher=publisher, month=month)  # it had no traffic and no balance


def draft_statement(publisher: Publisher, month: date) -> Statement:
    delivered = AppDelivery.objects.filter(publisher=publisher)
    earlier = list(Statement.objects.filter(publisher=publisher))
    failed = Payout.objects.filter(publisher=publisher, status=Payout.Status.FAILED)
    earned_unstated = _total(delivered.filter(day__lt=month), "earnings")
    earned_unstated -= sum(each.earnings + each.late_earnings for each in earlier)
    returned_unstated = _total(failed, "amount") - sum(each.returned for each in earlier)

    rows = _rows(delivered.filter(day__range=(month, last_day_of(month))))
    statement = Statement(
        publisher=publisher,
        month=month,
        rows=rows,
        opening_balance=earlier[0].closing_balance if earlier else 0,
        earnings=sum(row["earnings"] for row in rows),
        credits=sum(credit.amount for credit in credits_on(publisher, month)),
    )
    if month == first_open_month():
        statement.late_earnings = earned_unstated
        statement.returned = returned_unstated
    else:  # open months come before it, and will state these
        credited = _total(CreditLine.objects.filter(publisher=publisher, credit__date__lt=month), "earnings")
        credited_unstated = credited - sum(each.credits for each in earlier)
        statement.opening_balance += earned_unstated + returned_unstated - credited_unstated
    return statement


def credits_on(publisher: Publisher, month: date) -> list[CreditShare]:
    lines = CreditLine.objects.filter(publisher=publisher, credit__date__range=(month, last_day_of(month)))
    sums = lines.values_list("credit", "credit__date", "credit__reason").annotate(Sum("earnings"))
    return [CreditShare(pk, day, reason, int(amount)) for pk, day, reason, amount in sums.order_by("credit_id")]


def lines_of(statement: Statement) -> list[Line]:
    """As people read it. The last is the sum of the others."""
    lines = [Line("Brought forward", None, None, statement.opening_balance)]
    lines += [Line(row["app"], row["impressions"], row["clicks"], row["earnings"]) for row in statement.rows]
    adjustments = [
        ("Earned in closed months, and counted late", statement.late_earnings),
        ("Failed payouts, returned", statement.returned),
        *((f"Credit: {each.reason}", -each.amount) for each in credits_on(statement.publisher, statement.month)),
        ("Payout", -statement.payout),
    ]
    lines += [Line(item, None, None, amount) for item, amount in adjustments if amount]
    return [*lines, Line("Carried forward", None, None, statement.closing_balance)]


def export_statement(statement: Statement, kind: str) -> HttpResponse:
    rows = [[*line[:-1], in_units(line.amount)] for line in lines_of(statement)]
    return download([Line._fields, *rows], kind, f"statement-{statement.month:%Y-%m}")


def _total(records: QuerySet, column: str) -> int:
    return int(records.aggregate(sum=Sum(column, default=0))["sum"])


def _rows(delivered: QuerySet[AppDelivery]) -> list[dict[str, Any]]:
    sums = delivered.values_list("app__name", "app").annotate(Sum("impressions"), Sum("clicks"), Sum("earnings"))
    return [
        {"app": name, "app_id": pk, "impressions": int(impressions), "clicks": int(clicks), "earnings": int(earnings)}
        for name, pk, impressions, clicks, earnings in sums.order_by("app__name", "app_id")
    ]
