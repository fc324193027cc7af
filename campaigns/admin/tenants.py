from typing import Any

from django.contrib import admin
from django.db.models import Model, QuerySet
from django.http import HttpRequest

from campaigns.admin.base import ConsoleAdmin, TenantAdmin
from campaigns.console import SESSION_KEY, is_administrator, is_operator, seat_of
from campaigns.models import Delivery, ListedPeriod, SlotRule, Tenant
from campaigns.tenancy import tenant_scope


@admin.register(Tenant)
class TenantSettingsAdmin(ConsoleAdmin):
    """Administrators see every tenant. An operator sees the one that they are working in."""

    list_display = ["name", "currency", "time_zone", "policy", "sandbox"]
    search_fields = ["name"]
    fixed_fields = ("sandbox",)
    fieldsets = [
        (None, {"fields": ["name", "currency", "time_zone", "sandbox"]}),
        ("Periods", {"fields": ["period_minutes", "slots_per_period"]}),
        ("Serving and billing", {"fields": ["serve_unregistered_apps", "reservation_seconds", "conversions_need_key"]}),
        ("Optimizer", {"fields": ["policy", "auto_optimize", "tolerance_percent", "solver_seconds"]}),
    ]

    def get_queryset(self, request: HttpRequest) -> QuerySet[Tenant]:
        if is_administrator(request):
            return Tenant.objects.all()
        seat = seat_of(request)
        return Tenant.objects.filter(pk=seat.tenant.pk) if seat else Tenant.objects.none()

    def get_readonly_fields(self, request: HttpRequest, obj: Model | None = None) -> tuple[str, ...]:
        fixed = super().get_readonly_fields(request, obj)
        if obj is None:
            return fixed
        with tenant_scope(obj.pk):
            # Recorded spend is in this currency, and is counted against caps by this zone's days.
            return (*fixed, "currency", "time_zone") if Delivery.objects.exists() else fixed

    def save_model(self, request: HttpRequest, obj: Tenant, form: Any, change: bool) -> None:
        obj.save()
        if not change:
            request.session[SESSION_KEY] = obj.pk
            self.message_user(request, f"You are now working in {obj}.")

    def has_change_permission(self, request: HttpRequest, obj: Model | None = None) -> bool:
        return is_administrator(request) or is_operator(request)

    has_view_permission = has_module_permission = has_change_permission

    def has_add_permission(self, request: HttpRequest) -> bool:
        return is_administrator(request)

    def has_delete_permission(self, request: HttpRequest, obj: Model | None = None) -> bool:
        return False


@admin.register(SlotRule)
class SlotRuleAdmin(TenantAdmin):
    list_display = ["starts_at", "slots"]
    deletable = True


@admin.register(ListedPeriod)
class ListedPeriodAdmin(TenantAdmin):
    """`ssp load` sets the periods. Spend is counted by them, so only their slots can change."""

    list_display = ["start", "end", "slots"]
    fixed_fields = ("start", "end")

    def has_add_permission(self, request: HttpRequest, obj: Model | None = None) -> bool:
        return False
