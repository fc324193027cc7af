"""The console's first page, which is different for each role."""

from datetime import date

from django.db.models import Sum
from django.http import HttpRequest
from django.urls import reverse
from django.utils.html import format_html

from allocation.overview import current_day, pacing_curve
from campaigns.access.console import Seat, seat_of, tenants_of
from campaigns.access.visibility import visible
from campaigns.models import Advertiser, Budget, Campaign, Delivery, Exchange, Role
from campaigns.models.debts import with_debt
from campaigns.reports.delivery import Report
from campaigns.reports.standing import standing_of, with_standing
from campaigns.units.money import display_micros
from ssp_platform.console.attention import doubtful_targeting, recent_alerts
from ssp_platform.console.dashboard_parts import LISTED, Context, bidders_table, money_charts
from ssp_platform.console.figures import Figure, chart, percent, price, reasons_table, report_table, table
from ssp_platform.console.operator_dashboard import operator_dashboard
from ssp_platform.console.publisher_dashboard import publisher_dashboard


def add_dashboard(request: HttpRequest, context: Context) -> Context:
    if (seat := seat_of(request)) is None:
        return context
    today = current_day(seat.tenant)
    context |= {
        "title": seat.tenant.name,
        "tenant": seat.tenant,
        "tenants": tenants_of(request),
        "role": seat.grant.role,
    }
    if seat.grant.role == Role.OPERATOR:
        return context | operator_dashboard(seat, today)
    if seat.grant.role == Role.EXCHANGE:
        return context | _for_exchange(seat, today)
    if seat.grant.role == Role.PUBLISHER:
        return context | publisher_dashboard(seat, today)
    return context | _for_advertiser(seat, today, request.GET.get("budget", ""))


def _for_exchange(seat: Seat, today: date) -> Context:
    report = Report(seat.grant, today, today, ["advertiser"], chosen=("placements", "impressions", "clicks", "spend"))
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
        "charts": money_charts(seat, today, "spend"),
        "tables": {
            "Largest advertisers today": report_table(report.rows(count=LISTED, largest_first=True)),
            **bidders_table(seat, today),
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


def _with_cost(label: str, count: int, spend: int, unit: str) -> Figure:
    return Figure(label, f"{count:,}", f"{price(spend, count)} {unit}" if count else "")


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
    link = '<a class="console-link" href="{}">{}</a>'
    rows = [
        [format_html(link, reverse("admin:campaigns_campaign_change", args=[c.pk]), c.name), *standing_of(c)[1:]]
        for c in campaigns
    ]
    return {
        "attention": [*recent_alerts(seat), *doubtful_targeting(seat)],
        "figures": [
            Figure(f"Spend today ({currency})", display_micros(spend)),
            _with_cost("Impressions", totals["impressions"], spend * 1000, "eCPM"),
            _with_cost("Clicks", totals["clicks"], spend, "each"),
            _with_cost("Conversions", totals["conversions"], spend, "each"),
            *_credit_left(seat),
        ],
        "charts": [pacing, money_charts(seat, today, "spend")[0]],
        "tables": {"Latest campaigns": table(["Campaign", "Delivery", "Why"], rows)},
        "budgets": by_id.values(),
        "budget": budget,
    }
