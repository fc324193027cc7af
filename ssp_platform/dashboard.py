"""The console's first page: today's delivery, and the state of the optimizer."""

from typing import Any

from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect
from django.views.decorators.http import require_POST

from allocation.models import Plan, Run
from campaigns.console import SESSION_KEY, is_operator, seat_of, tenants_of
from campaigns.models import PendingChange
from campaigns.money import display_micros
from campaigns.reports import delivery_report


def add_dashboard(request: HttpRequest, context: dict[str, Any]) -> dict[str, Any]:
    if (seat := seat_of(request)) is None:
        return context
    today, currency = seat.tenant.today(), seat.tenant.currency
    report = delivery_report(seat.grant, today, today)
    context |= {
        "title": seat.tenant.name,
        "tenant": seat.tenant,
        "tenants": tenants_of(request),
        "totals": {
            "Placed today": f"{report.totals.placements:,}",
            f"Revenue today ({currency})": display_micros(report.totals.revenue),
            f"Spend today ({currency})": display_micros(report.totals.spend),
        },
        "delivery": {
            "headers": ["Advertiser", "Exchange", "Placed", "Revenue", "Spend"],
            "rows": [
                [row.advertiser, row.exchange, f"{row.placements:,}", *map(display_micros, (row.revenue, row.spend))]
                for row in sorted(report.rows, key=lambda row: -row.spend)[:20]
            ],
        },
        "rejections": {
            "headers": ["Reason", "Offers"],
            "rows": [[reason, f"{count:,}"] for reason, count in report.rejections.items()],
        },
    }
    if is_operator(request):
        context |= {
            "is_operator": True,
            "plan": Plan.objects.filter(active=True).defer("content").first(),
            "run": Run.objects.first(),
            "is_unpublished": PendingChange.objects.exists(),
        }
    return context


@require_POST
def switch_tenant(request: HttpRequest) -> HttpResponse:
    if not (wanted := request.POST.get("tenant", "")).isdecimal():
        raise Http404
    request.session[SESSION_KEY] = get_object_or_404(tenants_of(request), pk=wanted[:18]).pk
    return redirect("admin:index")
