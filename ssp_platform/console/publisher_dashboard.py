"""A publisher's first page."""

from datetime import date, timedelta
from typing import Any

from campaigns.access.console import Seat
from campaigns.finance.statements import statement_of
from campaigns.models import App, Publisher
from campaigns.reports.earnings import EarningsReport
from campaigns.units.money import display_micros
from campaigns.units.months import month_of
from ssp_platform.console.figures import Figure, chart, percent, price, report_table

CHARTED_DAYS = 14
LISTED_DAYS = 7
LISTED = 10
_COLUMNS = ("requests", "fill_rate", "impressions", "ecpm", "earnings")


def publisher_dashboard(seat: Seat, today: date) -> dict[str, Any]:
    publisher = Publisher.objects.get(pk=seat.grant.publisher_id or 0)
    currency = seat.tenant.currency
    totals = EarningsReport(seat.grant, today, today).totals()
    balance = statement_of(publisher, month_of(today)).closing_balance
    fill_rate = percent(totals["fill_rate"]) if totals["requests"] else "No requests"
    ecpm = price(totals["earnings"], totals["impressions"], 1000) if totals["impressions"] else "No impressions"
    return {
        "title": str(publisher),
        "figures": [
            Figure(f"Earnings today ({currency})", display_micros(totals["earnings"])),
            Figure("Impressions", f"{totals['impressions']:,}"),
            Figure("Fill rate", fill_rate, f"of {totals['requests']:,} requests"),
            Figure("eCPM", ecpm, "earned per thousand impressions"),
            Figure(
                "Balance", display_micros(balance), f"paid monthly, from {display_micros(publisher.minimum_payout)}"
            ),
        ],
        "charts": [_earnings_chart(seat, today)],
        "tables": {
            f"{title}, over {LISTED_DAYS} days": _best(seat, today, grouping)
            for title, grouping in (("Apps", "app"), ("Ad units", "ad_unit"), ("Countries", "country"))
        },
        "has_no_share": publisher.revenue_share is None,
        "has_no_apps": not App.objects.filter(publisher=publisher).exists(),
    }


def _earnings_chart(seat: Seat, today: date) -> dict[str, Any]:
    days = [today - timedelta(days=back) for back in reversed(range(CHARTED_DAYS))]
    by_day = {row["date"]: row["earnings"] for row in EarningsReport(seat.grant, days[0], today).rows()}
    name = f"Earnings ({seat.tenant.currency})"
    labels = [f"{day:%a %d}" for day in days]
    return chart(f"{name} by day", "bar", labels, {name: [by_day.get(day, 0) for day in days]})


def _best(seat: Seat, today: date, grouping: str) -> dict[str, Any]:
    report = EarningsReport(seat.grant, today - timedelta(days=LISTED_DAYS - 1), today, [grouping], chosen=_COLUMNS)
    return report_table(report.rows(count=LISTED, largest_first=True))
