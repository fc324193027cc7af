"""The console's first page, which is different for each role."""

from datetime import UTC, date, timedelta
from typing import Any

from django.db.models import Sum
from django.http import HttpRequest
from django.urls import reverse
from django.utils import timezone
from django.utils.html import format_html

from allocation.models import Plan, Run
from allocation.overview import current_day, is_partly_made_up, overview, pacing_curve
from campaigns.access.console import Seat, seat_of, tenants_of
from campaigns.access.visibility import visible
from campaigns.models import (
    Ad,
    AdUnit,
    Advertiser,
    Alert,
    App,
    Budget,
    Campaign,
    Delivery,
    Exchange,
    PendingChange,
    Role,
)
from campaigns.models.debts import with_debt
from campaigns.reports.bidder_stats import bidder_stats
from campaigns.reports.delivery import Report
from campaigns.reports.standing import standing_of, with_standing
from campaigns.units.money import display_micros
from ssp_platform.console.figures import Figure, chart, duration, percent, price, reasons_table, report_table, table
from ssp_platform.console.publisher_dashboard import publisher_dashboard

DAYS = 7
LISTED = 10
ALERTS_SHOWN_FOR = timedelta(days=1)

Context = dict[str, Any]


def add_dashboard(request: HttpRequest, context: Context) -> Context:
    if (seat := seat_of(request)) is None:
        return context
    today = current_day(seat.tenant)
    context |= {
        "title": seat.tenant.name,
        "tenant": seat.tenant,
        "tenants": tenants_of(request),
        "role": seat.grant.role,
        "alerts": visible(seat.grant, Alert.objects.filter(created_at__gt=timezone.now() - ALERTS_SHOWN_FOR))[:LISTED],
    }
    if seat.grant.role == Role.OPERATOR:
        return context | _for_operator(seat, today)
    if seat.grant.role == Role.EXCHANGE:
        return context | _for_exchange(seat, today)
    if seat.grant.role == Role.PUBLISHER:
        return context | publisher_dashboard(seat, today)
    return context | _for_advertiser(seat, today, request.GET.get("budget", ""))


def _charts(seat: Seat, today: date, counter: str) -> list[Context]:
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


def _bidders(seat: Seat, today: date) -> Context:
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


def _for_operator(seat: Seat, today: date) -> Context:
    report = Report(seat.grant, today, today, ["advertiser"])
    now = overview(seat.tenant)
    wait = "from tomorrow: today began with made-up data" if is_partly_made_up(seat.tenant) else ""
    return {
        "figures": [
            Figure(f"Revenue today ({seat.tenant.currency})", display_micros(now.revenue)),
            Figure("Fill rate", percent(now.fill_rate), f"of {sum(now.outcomes.values()):,} ad spaces"),
            Figure(
                "Decision time",
                duration(now.median_ms),
                f"median; 99% within {duration(slowest)}" if (slowest := now.slowest_percent_ms) else "",
            ),
            Figure("Of the hindsight bound", percent(now.share_of_bound), wait or "estimated at the last hourly solve"),
            Figure("Against greedy", percent(now.gain_over_greedy, signed=True), wait or "on the same offers"),
        ],
        "charts": _charts(seat, today, "revenue"),
        "tables": {
            "Largest advertisers today": report_table(report.rows(count=LISTED, largest_first=True)),
            **_bidders(seat, today),
            "Ad spaces today": reasons_table(now.outcomes, "Ad spaces"),
            "Offers turned down today": reasons_table(report.rejections(), "Offers"),
        },
        "plan": Plan.objects.filter(active=True).defer("content").first(),
        "run": Run.objects.first(),
        "awaiting": _awaiting_review(),
        "without_vendor_id": Exchange.objects.filter(paused=False, gvl_vendor_id=None).exclude(bidder_url=""),
        "is_new": not Budget.objects.exists(),
        "is_unpublished": PendingChange.objects.exists(),
    }


def _awaiting_review() -> list[tuple[str, str]]:
    """Links, with their text."""
    links = []
    for model in (Ad, App, AdUnit):
        if count := model.objects.filter(review=model.Review.PENDING).count():
            url = reverse(f"admin:campaigns_{model._meta.model_name}_changelist")
            what = model._meta.verbose_name if count == 1 else model._meta.verbose_name_plural
            links.append((f"{url}?review__exact=pending", f"{count} {what} to review."))
    return links


def _for_exchange(seat: Seat, today: date) -> Context:
    report = Report(seat.grant, today, today, ["advertiser"])
    exchange = Exchange.objects.get(pk=seat.grant.exchange_id or 0)
    totals = report.totals()
    cap = exchange.required_impressions
    promise = exchange.guaranteed_impressions
    exposure = percent(totals["placements"] / cap) if cap else "No cap"
    return {
        "title": exchange.name,
        "figures": [
            Figure("Placed today", f"{totals['placements']:,}", f"{promise:,} are guaranteed" if promise else ""),
            Figure("Exposure used", exposure, "" if cap is None else f"of {cap:,} required impressions"),
            Figure(f"Spend today ({seat.tenant.currency})", display_micros(totals["spend"])),
        ],
        "charts": _charts(seat, today, "spend"),
        "tables": {
            "Largest advertisers today": report_table(report.rows(count=LISTED, largest_first=True)),
            **_bidders(seat, today),
            "Offers turned down today": reasons_table(report.rejections(), "Offers"),
        },
    }


def _credit_left(seat: Seat) -> list[Figure]:
    limited = visible(seat.grant, Advertiser.objects.exclude(credit_limit=None))
    return [
        Figure(
            "Credit left",
            display_micros(max(advertiser.credit_limit - int(advertiser.owed), 0)),
            f"of a limit of {display_micros(advertiser.credit_limit)}",
        )
        for advertiser in with_debt(limited)
    ]


def _for_advertiser(seat: Seat, today: date, chosen: str) -> Context:
    totals = Report(seat.grant, today, today).totals()
    currency = seat.tenant.currency
    spend = totals["spend"]
    budgets = visible(seat.grant, Budget.objects.select_related("exchange", "advertiser"))
    busiest = (
        visible(seat.grant, Delivery.objects.filter(day=today))
        .values("budget")
        .annotate(total=Sum("spend"))
        .order_by("-total")
    )
    ids = [row["budget"] for row in busiest[:30]]
    wanted = [int(chosen[:18])] if chosen.isdecimal() else []
    by_id = budgets.in_bulk([*wanted, *ids]) | {b.pk: b for b in budgets[:20]}
    budget = next((by_id[pk] for pk in (*wanted, *ids, *by_id) if pk in by_id), None)
    curve = pacing_curve(seat.tenant, budget.pk) if budget else []
    series: dict[str, list[int | None]] = {
        "Spent": [point.spent for point in curve],
        "Pacing curve": [point.planned for point in curve],
    }
    pacing = chart(
        f"Spend against pacing today ({currency})", "line", [f"{point.end:%H:%M}" for point in curve], series
    )
    campaigns = with_standing(visible(seat.grant, Campaign.objects.exclude(status=Campaign.Status.ARCHIVED)))[:LISTED]
    link = '<a class="text-primary-600" href="{}">{}</a>'
    rows = [
        [format_html(link, reverse("admin:campaigns_campaign_change", args=[c.pk]), c.name), *standing_of(c, today)[1:]]
        for c in campaigns
    ]
    return {
        "figures": [
            Figure(f"Spend today ({currency})", display_micros(spend)),
            Figure(
                "Impressions", f"{totals['impressions']:,}", f"{price(spend, totals['impressions'], 1000)} per thousand"
            ),
            Figure("Clicks", f"{totals['clicks']:,}", f"{price(spend, totals['clicks'])} each"),
            Figure("Conversions", f"{totals['conversions']:,}", f"{price(spend, totals['conversions'])} each"),
            *_credit_left(seat),
        ],
        "charts": [pacing, _charts(seat, today, "spend")[0]],
        "tables": {"Latest campaigns": table(["Campaign", "Delivery", "Why"], rows)},
        "budgets": by_id.values(),
        "budget": budget,
    }
