"""The charts and tables that several roles' dashboards have."""

from datetime import UTC, date, timedelta
from typing import Any

from django.utils import timezone

from campaigns.access.console import Seat
from campaigns.reports.bidder_stats import bidder_stats
from campaigns.reports.delivery import Report
from ssp_platform.console.figures import chart, duration, percent, table

DAYS = 7
LISTED = 10

Context = dict[str, Any]


def money_charts(seat: Seat, today: date, counter: str) -> list[Context]:
    days = [today - timedelta(days=back) for back in reversed(range(DAYS))]
    by_day = {row["date"]: row[counter] for row in Report(seat.grant, days[0], today, ["day"]).rows()}
    # In UTC, where a repeated local hour is two different ones.
    rows = Report(seat.grant, today - timedelta(days=1), today, ["hour"]).rows()
    by_hour = {row["hour"].astimezone(UTC): row[counter] for row in rows}
    hours = [max(by_hour) - timedelta(hours=back) for back in reversed(range(24))] if by_hour else []
    labels = [f"{timezone.localtime(hour):%H:%M}" for hour in hours]
    name = f"{counter.capitalize()} ({seat.tenant.currency})"
    return [
        chart(f"{name} by day", "bar", [f"{day:%a %d}" for day in days], {name: [by_day.get(day, 0) for day in days]}),
        chart(f"{name} by hour", "bar", labels, {name: [by_hour.get(hour, 0) for hour in hours]}),
    ]


def bidders_table(seat: Seat, today: date) -> Context:
    rows = [
        [
            s.exchange,
            f"{s.calls:,}",
            percent(s.bid_rate),
            percent(s.win_rate),
            *(f"{n:,}" for n in (s.timeouts, s.failures, s.skipped)),
            duration(s.mean_ms),
        ]
        for s in bidder_stats(seat.grant, today, today)
    ]
    headers = ["Exchange", "Calls", "Bid rate", "Win rate", "Timeouts", "Errors", "Skipped", "Mean latency"]
    return {"Live bids today": table(headers, rows)} if rows else {}
