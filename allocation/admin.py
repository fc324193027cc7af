from typing import Any

from django.contrib import admin, messages
from django.core.exceptions import ValidationError
from django.db.models import QuerySet
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.urls import URLPattern, path, reverse
from django.utils.html import format_html
from django.views.decorators.http import require_POST
from unfold.decorators import display

from allocation import what_ifs
from allocation.holdouts.admin import HoldoutAdmin
from allocation.models import Plan, Run, WhatIf
from allocation.plans import NoSuchPlan, roll_back
from allocation.tasks import reoptimize, start_what_if
from campaigns.access.console import is_operator, operator_seat
from campaigns.admin.base import ReadOnlyAdmin, TenantAdmin, money_column
from campaigns.models import Holdout
from campaigns.models.audit import changes

STATUS_COLOURS = {
    "queued": "info",
    "running": "warning",
    "held back": "warning",
    "succeeded": "success",
    "failed": "danger",
}


admin.site.register(Holdout, HoldoutAdmin)


def _percent(fraction: float | None) -> str:
    return "-" if fraction is None else f"{fraction:.2%}"


@admin.register(Run)
class RunAdmin(ReadOnlyAdmin):
    list_display = ["requested_at", "job", "trigger", "state", "outcome", "plan_version"]
    list_filter = ["status", "job", "trigger"]
    list_before_template = "admin/allocation/run_list_top.html"
    fieldsets = [
        (None, {"fields": ["job", "trigger", "status", "outcome", "plan_version"]}),
        ("The model on recent history", {"fields": ["offers", "solver_status", "best", "most", "solver", "heuristic"]}),
        ("Times", {"fields": ["requested_at", "started_at", "finished_at", "as_of"]}),
    ]

    best = money_column("revenue", "Best revenue found")
    most = money_column("bound", "Bound")

    @display(description="Status", label=STATUS_COLOURS)
    def state(self, run: Run) -> str:
        return "held back" if run.held_back else run.status

    def outcome(self, run: Run) -> str:
        return f"{run.error} The last plan keeps serving." if run.error else run.summary or "-"

    @admin.display(description="Solver's gap")
    def solver(self, run: Run) -> str:
        return _percent(run.solver_gap)

    @admin.display(description="Offline heuristic's gap")
    def heuristic(self, run: Run) -> str:
        return _percent(run.heuristic_gap)

    def changelist_view(self, request: HttpRequest, extra_context: dict[str, Any] | None = None) -> HttpResponse:
        is_busy = (
            is_operator(request) and Run.objects.filter(status__in=[Run.Status.QUEUED, Run.Status.RUNNING]).exists()
        )
        return super().changelist_view(request, {"is_busy": is_busy})  # type: ignore[no-any-return]

    def get_urls(self) -> list[URLPattern]:
        view = self.admin_site.admin_view(require_POST(self.reoptimize_view))
        return [path("reoptimize/", view, name="allocation_run_reoptimize"), *super().get_urls()]

    def reoptimize_view(self, request: HttpRequest) -> HttpResponse:
        reoptimize(operator_seat(request).tenant)
        return redirect("admin:allocation_run_changelist")


@admin.register(Plan)
class PlanAdmin(ReadOnlyAdmin):
    list_display = ["version", "created_at", "active", "summary", "serve_again"]
    fields = ["version", "created_at", "active", "summary"]
    actions = ["compare"]

    def get_queryset(self, request: HttpRequest) -> QuerySet:
        return super().get_queryset(request).defer("content")

    @admin.action(description="Compare (up to four)", permissions=["view"])
    def compare(self, request: HttpRequest, plans: QuerySet[Plan]) -> HttpResponse:
        return redirect(reverse("limits", query={"version": list(plans.values_list("version", flat=True)[:4])}))

    @admin.display(description="")
    def serve_again(self, plan: Plan) -> str:
        # The list is inside a form with a CSRF token already.
        button = '<button formaction="{}" formnovalidate class="cursor-pointer text-primary-600">Serve again</button>'
        return (
            "" if plan.active else format_html(button, reverse("admin:allocation_plan_rollback", args=[plan.version]))
        )

    def get_urls(self) -> list[URLPattern]:
        view = self.admin_site.admin_view(require_POST(self.rollback_view))
        return [path("rollback/<int:version>/", view, name="allocation_plan_rollback"), *super().get_urls()]

    def rollback_view(self, request: HttpRequest, version: int) -> HttpResponse:
        tenant = operator_seat(request).tenant
        try:
            plan = roll_back(tenant, version)
        except NoSuchPlan:
            raise Http404 from None
        until = " The next scheduled run may replace it; turn automatic optimizing off to keep it."
        messages.success(request, f"{plan} is serving.{until if tenant.auto_optimize else ''}")
        return redirect("admin:allocation_plan_changelist")


@admin.register(WhatIf)
class WhatIfAdmin(TenantAdmin):
    purpose = "A what-if shows what another budget, cap, floor or policy would have earned, before you apply it."
    list_display = ["requested_at", "change", "state", "summary"]
    list_select_related = ["budget__advertiser", "budget__exchange", "exchange"]
    list_before_template = "admin/allocation/what_if_list_top.html"
    list_display_links = None
    autocomplete_fields = ["budget"]
    fields = [
        "policy",
        "budget",
        ("amount", "daily_cap"),
        ("exchange", "required_impressions"),
        "slots_per_period",
        "floor",
    ]
    actions = ["apply"]

    @display(description="Status", label=STATUS_COLOURS)
    def state(self, what_if: WhatIf) -> str:
        return what_if.status

    def change(self, what_if: WhatIf) -> str:
        given = changes(WhatIf, {}, {f.name: getattr(what_if, f.name) for f in WhatIf._meta.fields if f.editable})
        return ", ".join(f"{name.replace('_', ' ')} {new}" for name, (_, new) in given.items())

    def has_add_permission(self, request: HttpRequest, obj: Any = None) -> bool:
        return is_operator(request)

    def has_change_permission(self, request: HttpRequest, obj: Any = None) -> bool:
        return False

    def get_fields(self, request: HttpRequest, obj: Any = None) -> list[Any]:
        return self.list_display if obj else self.fields

    def changelist_view(self, request: HttpRequest, extra_context: dict[str, Any] | None = None) -> HttpResponse:
        is_busy = is_operator(request) and WhatIf.objects.filter(status__in=["queued", "running"]).exists()
        return super().changelist_view(request, {"is_busy": is_busy})  # type: ignore[no-any-return]

    def save_model(self, request: HttpRequest, obj: WhatIf, form: Any, change: bool) -> None:
        obj.save()
        start_what_if(obj)

    @admin.action(description="Apply for real", permissions=["add"])
    def apply(self, request: HttpRequest, chosen: QuerySet[WhatIf]) -> None:
        for what_if in chosen.order_by("id"):
            try:
                what_ifs.apply(what_if)
                messages.success(request, f"Applied: {self.change(what_if)}.")
            except ValidationError as error:
                messages.error(request, f"Not applied: {error.messages[0]}")
