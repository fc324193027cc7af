from typing import Any

from django import forms
from django.contrib import admin
from django.db.models import Model, QuerySet
from django.http import HttpRequest, HttpResponse
from unfold.widgets import UnfoldAdminEmailInputWidget, UnfoldAdminTextInputWidget

from campaigns.access.console import SESSION_KEY, Seat, is_administrator, is_operator, seat_of
from campaigns.admin.access import invitation_page
from campaigns.admin.base import ConsoleAdmin, TenantAdmin
from campaigns.models import Invitation, ListedPeriod, Role, SlotRule, Tenant
from campaigns.models.audit import acting_as
from campaigns.models.fields import MoneyField
from campaigns.rules.tenant import AddressLimits, Grant
from campaigns.tenancy import tenant_scope


class NewTenantForm(forms.ModelForm):
    operator_email = forms.EmailField(
        label="First operator's email", widget=UnfoldAdminEmailInputWidget, help_text="They get an invitation."
    )


@admin.register(Tenant)
class TenantSettingsAdmin(ConsoleAdmin):
    """Administrators see every tenant. An operator sees the one that they are working in."""

    list_display = ["name", "currency", "time_zone", "policy", "sandbox"]
    search_fields = ["name"]
    fieldsets = [
        (None, {"fields": ["name", "currency", "time_zone", "sandbox"]}),
        ("Periods", {"fields": ["period_minutes", "slots_per_period"]}),
        (
            "Serving and billing",
            {
                "fields": [
                    "serve_unregistered_apps",
                    "reservation_seconds",
                    "conversions_need_key",
                    "auction_type",
                    "require_adomain",
                    "gvl_vendor_id",
                    "domain",
                ]
            },
        ),
        (
            "What one address may do with public keys",
            {"fields": [*AddressLimits.__struct_fields__, "invalid_alert_percent"]},
        ),
        ("Optimizer", {"fields": ["policy", "auto_optimize", "tolerance_percent", "solver_seconds"]}),
    ]

    def get_queryset(self, request: HttpRequest) -> QuerySet[Tenant]:
        if is_administrator(request):
            return Tenant.objects.all()
        seat = seat_of(request)
        return Tenant.objects.filter(pk=seat.tenant.pk) if seat else Tenant.objects.none()

    def formfield_for_dbfield(self, db_field: Any, request: HttpRequest, **kwargs: Any) -> Any:
        if isinstance(db_field, MoneyField):
            return db_field.formfield(widget=UnfoldAdminTextInputWidget(attrs={"inputmode": "decimal"}))
        return super().formfield_for_dbfield(db_field, request, **kwargs)

    def get_readonly_fields(self, request: HttpRequest, obj: Any = None) -> tuple[str, ...]:
        return tuple(obj.fixed_fields(for_administrator=is_administrator(request))) if obj else ()

    def get_form(self, request: HttpRequest, obj: Tenant | None = None, **kwargs: Any) -> Any:
        if not obj:
            kwargs["form"] = NewTenantForm
        return super().get_form(request, obj, **kwargs)

    def get_fieldsets(self, request: HttpRequest, obj: Tenant | None = None) -> list[Any]:
        if obj:
            return self.fieldsets
        return [(None, {"fields": ["name", "operator_email", "currency", "time_zone", "sandbox"]})]

    def save_model(self, request: HttpRequest, obj: Tenant, form: Any, change: bool) -> None:
        with acting_as(request.user.get_username()):
            obj.save()

    def response_add(self, request: HttpRequest, obj: Tenant, post_url_continue: str | None = None) -> HttpResponse:
        request.session[SESSION_KEY] = obj.pk
        request.seat = Seat(obj, Grant(Role.OPERATOR))  # type: ignore[attr-defined]
        with tenant_scope(obj.pk):
            invitation = Invitation(email=request.POST["operator_email"].strip(), role=Role.OPERATOR)
            return invitation_page(request, invitation)

    def has_change_permission(self, request: HttpRequest, obj: Model | None = None) -> bool:
        return is_administrator(request) or is_operator(request)

    has_view_permission = has_change_permission
    has_module_permission = has_change_permission

    def has_add_permission(self, request: HttpRequest) -> bool:
        return is_administrator(request)

    def has_delete_permission(self, request: HttpRequest, obj: Model | None = None) -> bool:
        return False


@admin.register(SlotRule)
class SlotRuleAdmin(TenantAdmin):
    purpose = "A slot rule limits the placements in each period, from a time of day onwards."
    list_display = ["starts_at", "slots"]
    deletable = True


@admin.register(ListedPeriod)
class ListedPeriodAdmin(TenantAdmin):
    """`ssp load` sets the periods. Spend is counted by them, so only their slots can change."""

    list_display = ["start", "end", "slots"]
    fixed_fields = ("start", "end")

    def has_add_permission(self, request: HttpRequest, obj: Model | None = None) -> bool:
        return False
