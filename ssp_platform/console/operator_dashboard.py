"""An operator's first page: the business today, what needs attention, and then the optimizer."""

from collections.abc import Iterator
from datetime import date, timedelta

from allocation.models import Plan, Run
from allocation.overview import Overview, is_partly_made_up, overview
from campaigns.access.console import Seat
from campaigns.reports.delivery import Report, fill_rate
from campaigns.units.money import display_micros
from ssp_platform.console import attention
from ssp_platform.console.checklist import checklist
from ssp_platform.console.dashboard_parts import LISTED, Context, bidders_table, money_charts
from ssp_platform.console.figures import Figure, duration, percent, price, reasons_table, table


def operator_dashboard(seat: Seat, today: date) -> Context:
    report = Report(seat.grant, today, today, ["advertiser"])
    now = overview(seat.tenant)
    tasks = checklist()
    context = {"checklist": tasks, "attention": attention.for_operators(seat)}
    if tasks and not now.outcomes:
        return context  # there is nothing to count yet
    return context | {
        "figures": _business_figures(seat, report, now),
        "charts": money_charts(seat, today, "revenue"),
        "tables": {
            "Largest advertisers today": _largest_advertisers(report),
            **bidders_table(seat, today),
            "Requests today": reasons_table(now.outcomes, "Requests"),
            "Offers turned down today": reasons_table(report.rejections(), "Offers"),
        },
        "optimizer": {
            "figures": list(_optimizer_figures(now)),
            "comparison_waits": _why_no_comparison(seat) if now.share_of_bound is None else "",
            "plan": Plan.objects.filter(active=True).defer("content").first(),
            "run": Run.objects.first(),
        },
    }


def _business_figures(seat: Seat, report: Report, now: Overview) -> list[Figure]:
    currency = seat.tenant.currency
    day_before = report.first - timedelta(days=1)
    yesterday = Report(seat.grant, day_before, day_before)
    totals = report.totals()
    before = yesterday.totals()
    requests = sum(now.outcomes.values())
    fill_before = fill_rate(yesterday.outcomes())
    return [
        Figure(
            f"Revenue today ({currency})",
            display_micros(totals["revenue"]),
            f"{display_micros(before['revenue'])} in all yesterday",
        ),
        Figure("Impressions", f"{totals['impressions']:,}", f"{before['impressions']:,} in all yesterday"),
        Figure(
            "Fill rate",
            percent(now.fill_rate) if requests else "No requests",
            f"of {requests:,} requests" + ("" if fill_before is None else f"; {percent(fill_before)} yesterday"),
        ),
        Figure(
            f"eCPM ({currency})",
            _ecpm(totals) if totals["impressions"] else "No impressions",
            "revenue per thousand impressions" + (f"; {_ecpm(before)} yesterday" if before["impressions"] else ""),
        ),
    ]


def _ecpm(totals: Context) -> str:
    return price(int(totals["revenue"]), int(totals["impressions"]), 1000)


def _largest_advertisers(report: Report) -> Context:
    rows = [
        [
            row["advertiser"],
            display_micros(int(row["revenue"])),
            f"{row['impressions']:,}",
            f"{row['clicks']:,}",
            _ecpm(row),
        ]
        for row in report.rows(count=LISTED, largest_first=True)
    ]
    return table(["Advertiser", "Revenue", "Impressions", "Clicks", "eCPM"], rows)


def _optimizer_figures(now: Overview) -> Iterator[Figure]:
    if now.median_ms is not None:
        slowest = duration(now.slowest_percent_ms)
        note = f"The median time to choose an ad, waiting for bids included. 99% took under {slowest}."
        yield Figure("Decision time", duration(now.median_ms), note)
    if now.share_of_bound is not None:
        note = "Today's revenue, as a part of the most that knowing every offer in advance could have earned."
        yield Figure("Of the best possible", percent(now.share_of_bound), note)
    if now.gain_over_greedy is not None:
        note = "Today's revenue, against always taking the highest offer that a budget can pay."
        yield Figure("Against highest offer wins", percent(now.gain_over_greedy, signed=True), note)


def _why_no_comparison(seat: Seat) -> str:
    if is_partly_made_up(seat.tenant):
        return "Revenue is compared with hindsight from tomorrow: today began with made-up data."
    return "Revenue is compared with hindsight at each hourly solve, once the day has some."
