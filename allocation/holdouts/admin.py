from typing import Any

from django.contrib import admin, messages
from django.db.models import QuerySet
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect
from django.urls import URLPattern, path
from django.views.decorators.http import require_POST
from unfold.decorators import display

from allocation.engine.lift import FEWEST_SALES, Lift
from allocation.holdouts.floors import floor_rows
from allocation.holdouts.results import RECENT_DAYS, Totals, Verdict, describe_lift, end_holdout, results_of
from campaigns.access.console import is_operator, operator_seat, render_page
from campaigns.admin.base import TenantAdmin
from campaigns.admin.figures import NONE
from campaigns.models import Holdout
from campaigns.rules.holdouts import Change
from campaigns.units.money import display_micros

_VERDICTS = {
    Verdict.TOO_EARLY: f"Too early: each arm needs about {FEWEST_SALES} sales",
    Verdict.UNCLEAR: "No clear difference",
    Verdict.WINS: "The change earns more",
    Verdict.LOSES: "The change earns less",
}
_STATUS_COLOURS = {"running": "success", "stopped": "info", "withdrawn": "danger"}


class HoldoutAdmin(TenantAdmin):
    purpose = (
        "A holdout tries a change, such as learned floors, on live traffic. A share of auctions keeps the old setting, "
        "so you see what the change earns. One that loses is withdrawn by itself."
    )
    list_display = ["change", "state", "holdout_percent", "started_at", "lift", "verdict"]
    list_per_page = 20
    fields = ["change", "holdout_percent"]

    @display(description="Status", label=_STATUS_COLOURS)
    def state(self, holdout: Holdout) -> str:
        return holdout.status

    @admin.display(description="Lift (95% interval)")
    def lift(self, holdout: Holdout) -> str:
        return _described(results_of(holdout).lift)

    def verdict(self, holdout: Holdout) -> str:
        return _VERDICTS[results_of(holdout).verdict]

    def has_add_permission(self, request: HttpRequest, obj: Any = None) -> bool:
        return is_operator(request)

    def has_change_permission(self, request: HttpRequest, obj: Any = None) -> bool:
        return False

    def change_view(self, request: HttpRequest, object_id: str, *args: Any, **kwargs: Any) -> HttpResponse:
        super().change_view(request, object_id)  # for its checks of access
        holdout = self.get_queryset(request).get(pk=object_id)
        results = results_of(holdout)
        arms = [_arm("Old setting", results.old), _arm("With the change", results.changed)]
        floors = [[*names, display_micros(floor)] for *names, floor in floor_rows()]
        return render_page(
            request,
            "admin/allocation/holdout.html",
            title=str(holdout),
            holdout=holdout,
            verdict=_VERDICTS[results.verdict],
            has_lift=results.lift is not None,
            lift=_described(results.lift),
            recent_lift=_described(results.recent_lift) if results.has_older_days else "",
            recent_days=RECENT_DAYS,
            arms={"headers": ["Arm", "Auctions", "Revenue", "For 1,000 auctions"], "rows": arms},
            floors={"headers": ["App", "Ad unit", "Format", "Country", "Floor"], "rows": floors},
            is_of_floors=holdout.change == Change.LEARNED_FLOORS,
        )

    def get_urls(self) -> list[URLPattern]:
        view = self.admin_site.admin_view(require_POST(self.stop_view))
        return [path("<int:pk>/stop/", view, name="campaigns_holdout_stop"), *super().get_urls()]

    def stop_view(self, request: HttpRequest, pk: int) -> HttpResponse:
        operator_seat(request)
        holdouts: QuerySet[Holdout] = self.get_queryset(request)
        end_holdout(get_object_or_404(holdouts, pk=pk))
        messages.success(request, "All traffic has the old setting again.")
        return redirect("admin:campaigns_holdout_changelist")


def _described(lift: Lift | None) -> str:
    return describe_lift(lift) if lift else NONE


def _arm(name: str, totals: Totals) -> list[str]:
    per_thousand = display_micros(1000 * totals.revenue // totals.auctions) if totals.auctions else NONE
    return [name, f"{totals.auctions:,}", display_micros(totals.revenue), per_thousand]
