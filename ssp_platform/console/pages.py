"""The limits page, and the tenant switch."""

from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect
from django.views.decorators.http import require_POST

from allocation.engine.adaptive.tables import Kind
from allocation.limit_prices import limit_prices
from allocation.models import Plan
from campaigns.access.console import SESSION_KEY, operator_seat, render_page, tenants_of
from campaigns.units.money import display_micros
from ssp_platform.console.figures import table

_LIMITS = {
    Kind.SLOTS: "Slots",
    Kind.EXPOSURE: "Required impressions",
    Kind.GUARANTEE: "Guarantee",
    Kind.MONEY: "Budget",
}


def limits(request: HttpRequest) -> HttpResponse:
    tenant = operator_seat(request).tenant
    wanted = [int(text[:9]) for text in request.GET.getlist("version")[:4] if text.isdecimal()]
    plans = list(Plan.objects.filter(version__in=wanted))
    rows = [
        [
            _LIMITS[row.kind],
            row.name,
            display_micros(row.left) if row.kind is Kind.MONEY else f"{row.left:,}",
            "Yes" if row.binds else "No",
            *map(display_micros, row.worth),
        ]
        for row in limit_prices(tenant, plans)
    ]
    worth = [f"One more, by plan {plan.version}" for plan in plans] or [f"One more is worth ({tenant.currency})"]
    title = "Compare plans" if plans else "Limits"
    return render_page(
        request,
        "console/limits.html",
        title=title,
        tenant=tenant,
        plans=plans,
        table=table(["Limit", "Of", "Left", "Binds", *worth], rows),
    )


@require_POST
def switch_tenant(request: HttpRequest) -> HttpResponse:
    if not (wanted := request.POST.get("tenant", "")).isdecimal():
        raise Http404
    request.session[SESSION_KEY] = get_object_or_404(tenants_of(request), pk=wanted[:18]).pk
    return redirect("admin:index")
