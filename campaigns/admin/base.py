"""Access rules for every page of a tenant's records, so that no page has to remember them."""

from collections.abc import Callable
from operator import attrgetter
from typing import Any

from django.contrib import admin, messages
from django.contrib.admin.widgets import AutocompleteSelect
from django.db.models import DateField, DecimalField, Field, IntegerField, JSONField, Model, QuerySet
from django.forms import Form
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.urls import reverse
from django.utils.http import urlencode
from django.utils.text import capfirst
from unfold.admin import ModelAdmin
from unfold.decorators import display
from unfold.widgets import UnfoldAdminTextInputWidget

from campaigns.access.console import is_operator, render_page, seat_of
from campaigns.access.visibility import choosable, may_edit, may_see, visible
from campaigns.models import Budget, Campaign
from campaigns.models.campaigns import IS_PROMISED
from campaigns.models.fields import (
    CountFormField,
    DateFormField,
    ListFormField,
    MoneyField,
    PercentFormField,
    WholePercentFormField,
)
from campaigns.models.pauses import OPERATORS_PAUSE, Pausable
from campaigns.units.money import MAX_MICROS, display_micros

_AnyAdmin: Any = object  # TenantAccess is mixed into unfold's classes, which have no types


class Picker(AutocompleteSelect):
    def optgroups(self, name: str, value: Any, attr: Any = None) -> Any:
        """Django's would fail to show a refused form again, if its value is no id."""
        return super().optgroups(name, [each for each in value if each.isdecimal() and len(each) < 19], attr)


class ConsoleAdmin(ModelAdmin):
    list_per_page = 50
    purpose = ""  # what these records are for, shown while the list is empty
    # Fields that are set when a record is made, and only shown afterwards.
    fixed_fields: tuple[str, ...] = ()

    def get_readonly_fields(self, request: HttpRequest, obj: Model | None = None) -> tuple[str, ...]:
        return (*self.readonly_fields, *(self.fixed_fields if obj else ()))

    def formfield_for_dbfield(self, db_field: Field, request: HttpRequest, **kwargs: Any) -> Any:
        if isinstance(db_field, IntegerField) and not db_field.choices:
            kwargs["form_class"] = WholePercentFormField if "percent" in db_field.name else CountFormField
        elif type(db_field) is DateField:
            kwargs["form_class"] = DateFormField
        elif isinstance(db_field, DecimalField) and ("percent" in db_field.name or db_field.name == "share_of_voice"):
            kwargs["form_class"] = PercentFormField
        return super().formfield_for_dbfield(db_field, request, **kwargs)

    def log_addition(self, *args: Any) -> None:
        """Django's own log has no tenant. The audit log stands in for it."""

    log_change = log_addition
    log_deletions = log_addition

    def history_view(self, request: HttpRequest, object_id: str, extra_context: Any = None) -> HttpResponse:
        super().history_view(request, object_id)  # for its checks of access
        query = urlencode({"kind": self.opts.verbose_name, "record_id": object_id})
        return redirect(f"{reverse('admin:campaigns_auditentry_changelist')}?{query}")

    def _get_obj_does_not_exist_redirect(self, request: HttpRequest, opts: Any, object_id: str) -> None:
        raise Http404  # an outsider's record looks the same as one that does not exist


class TenantAccess(_AnyAdmin):
    """Pages, inlines and their choices all follow campaigns.access.visibility."""

    # Spend refers to most records, perhaps from events that are still in Redis. Those are paused, never deleted.
    deletable = False

    def get_queryset(self, request: HttpRequest) -> QuerySet:
        seat = seat_of(request)
        return visible(seat.grant, super().get_queryset(request)) if seat else self.model.objects.none()

    def has_view_permission(self, request: HttpRequest, obj: Model | None = None) -> bool:
        seat = seat_of(request)
        return seat is not None and may_see(seat.grant, self.model)

    def has_module_permission(self, request: HttpRequest) -> bool:
        return self.has_view_permission(request)

    def has_add_permission(self, request: HttpRequest, obj: Model | None = None) -> bool:
        return self.has_change_permission(request)

    def has_change_permission(self, request: HttpRequest, obj: Model | None = None) -> bool:
        seat = seat_of(request)
        return seat is not None and may_edit(seat.grant, self.model)

    def has_delete_permission(self, request: HttpRequest, obj: Model | None = None) -> bool:
        return self.deletable and is_operator(request)

    def formfield_for_choice_field(self, db_field: Field, request: HttpRequest, **kwargs: Any) -> Any:
        """Unfold would preselect the first choice, and the first role is Operator."""
        if db_field.name == "role":
            roles = list(kwargs.get("choices") or db_field.get_choices(include_blank=False))
            kwargs["choices"] = roles if len(roles) == 1 else [("", "Choose a role"), *roles]
        return super().formfield_for_choice_field(db_field, request, **kwargs)

    def formfield_for_dbfield(self, db_field: Field, request: HttpRequest, **kwargs: Any) -> Any:
        seat = seat_of(request)
        if isinstance(db_field, MoneyField) and seat:
            label = f"{capfirst(str(db_field.verbose_name))} ({seat.tenant.currency})"
            return db_field.formfield(label=label, widget=UnfoldAdminTextInputWidget(attrs={"inputmode": "decimal"}))
        if isinstance(db_field, JSONField):
            label = capfirst(str(db_field.verbose_name))
            widget = UnfoldAdminTextInputWidget
            return ListFormField(label=label, required=False, help_text=db_field.help_text, widget=widget)
        if db_field.related_model and seat:
            choices = choosable(seat.grant, db_field.related_model)  # type: ignore[arg-type]
            if choices.model is Budget:
                choices = choices.select_related("advertiser", "exchange")
            kwargs["queryset"] = choices
            if db_field.name in self.get_autocomplete_fields(request):
                kwargs["widget"] = Picker(db_field, self.admin_site)
        return super().formfield_for_dbfield(db_field, request, **kwargs)


class TenantAdmin(TenantAccess, ConsoleAdmin):
    pass


class ReadOnlyAdmin(TenantAdmin):
    def has_change_permission(self, request: HttpRequest, obj: Model | None = None) -> bool:
        return False


class PausableAdmin(TenantAdmin):
    actions = ["pause", "resume"]

    @display(description="Status", ordering="paused", label={"Active": "success", "Paused": "warning"})
    def active(self, record: Any) -> str:
        return "Paused" if record.paused else "Active"

    @admin.action(description="Pause", permissions=["change"])
    def pause(self, request: HttpRequest, records: QuerySet) -> None:
        paused = pause_records(request, records, paused=True)
        self.message_user(request, f"Paused {paused}.")

    @admin.action(description="Resume", permissions=["change"])
    def resume(self, request: HttpRequest, records: QuerySet) -> None:
        resumed = resume_records(request, records, paused=False)
        self.message_user(request, f"Resumed {resumed}.")


def pause_records(request: HttpRequest, records: QuerySet, **paused: Any) -> int:
    if issubclass(records.model, Pausable) and is_operator(request):
        return records.update(paused_by_operator=True, **paused)
    return records.update(**paused)


def resume_records(request: HttpRequest, records: QuerySet, **running: Any) -> int:
    if not issubclass(records.model, Pausable):
        return records.update(**running)
    if is_operator(request):
        return records.update(paused_by_operator=False, **running)
    if records.model is Campaign:
        unsold = records.filter(IS_PROMISED).exclude(status__in=Campaign.SOLD)
        for campaign in unsold:
            messages.warning(request, f"{campaign}: Only an operator can start a promised campaign.")
        records = records.exclude(pk__in=unsold.values("pk"))
    for record in records.filter(paused_by_operator=True):
        messages.warning(request, f"{record}: {OPERATORS_PAUSE}")
    return records.filter(paused_by_operator=False).update(**running)


def money_column(attribute: str, label: str) -> Callable[[Any], str]:
    """A column that shows micros as units of currency."""

    @admin.display(description=label, ordering=attribute)
    def column(record: Any) -> str:
        micros = _follow(record, attribute)
        if micros is None:
            return "-"
        return "No limit" if micros == MAX_MICROS else display_micros(int(micros))

    return staticmethod(column)


def related_column(path: str, label: str) -> Callable[[Any], str]:
    column = admin.display(description=label, ordering=path)(lambda record: str(_follow(record, path)))
    return staticmethod(column)


def _follow(record: Any, path: str) -> Any:
    """The value at a query's path, such as budget__amount."""
    return attrgetter(path.replace("__", "."))(record)


def ask_first(request: HttpRequest, title: str, form: Form, intro: str = "") -> HttpResponse:
    """The form that a bulk action needs. Submitting it runs the action again, with `confirmed`."""
    carried = [
        (name, value)
        for name in ("action", "select_across", "_selected_action")
        for value in request.POST.getlist(name)
    ]
    return render_page(
        request, "admin/campaigns/form_page.html", title=title, intro=intro, form=form, carried=carried, button=title
    )
