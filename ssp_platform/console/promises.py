"""The page that says how each promise stands, and what it has cost."""

from django.http import HttpRequest, HttpResponse
from django.urls import reverse
from django.utils.html import format_html

from allocation.promises.report import PromiseRow, promise_rows
from campaigns.access.console import operator_seat, render_page
from campaigns.admin.figures import NONE
from campaigns.units.money import display_micros
from ssp_platform.console.figures import percent, table

_HEADERS = ["Campaign", "Promise", "Dates", "Delivered", "Due by now", "Expected", "Price", "Revenue", "Displaced"]


def promises_page(request: HttpRequest) -> HttpResponse:
    tenant = operator_seat(request).tenant
    rows = list(map(_cells, promise_rows(tenant)))
    return render_page(request, "console/promises.html", title="Promises", tenant=tenant, table=table(_HEADERS, rows))


def _cells(row: PromiseRow) -> list[str]:
    url = reverse("admin:campaigns_campaign_change", args=[row.campaign_id])
    goal = row.impression_goal
    return [
        format_html('<a class="console-link" href="{}">{}</a> {}', url, row.campaign, row.obstacle),
        f"{goal:,} impressions" if goal else f"{float(row.share_of_voice or 0):g}% of requests",
        f"{row.start_date} to {row.end_date}" if row.end_date else f"From {row.start_date}",
        f"{row.impressions:,}" if goal else percent(row.share),
        NONE if row.due is None else f"{row.due:,}",
        percent(row.expected),
        NONE if row.price is None else display_micros(row.price),
        display_micros(row.revenue),
        display_micros(row.displaced),
    ]
