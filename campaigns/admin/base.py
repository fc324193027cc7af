"""Access rules for every page of a tenant's records, so that no page has to remember them."""

from collections.abc import Callable
from typing import Any

from django.contrib import admin
from django.db.models import Field, Model, QuerySet
from django.http import Http404, HttpRequest
from unfold.admin import ModelAdmin
from unfold.widgets import UnfoldAdminTextInputWidget

from campaigns.console import is_operator, seat_of
from campaigns.fields import MoneyField
from campaigns.money import editable_micros
from campaigns.visibility import may_see, visible


class ConsoleAdmin(ModelAdmin):
    # Fields that are set when a record is made, and only shown afterwards.
    fixed_fields: tuple[str, ...] = ()

    def get_readonly_fields(self, request: HttpRequest, obj: Model | None = None) -> tuple[str, ...]:
        return (*self.readonly_fields, *(self.fixed_fields if obj else ()))

    def _get_obj_does_not_exist_redirect(self, request: HttpRequest, opts: Any, object_id: str) -> None:
        raise Http404  # an outsider's record looks the same as one that does not exist


class TenantAdmin(ConsoleAdmin):
    """Operators edit. Other roles read what is theirs."""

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

    def has_add_permission(self, request: HttpRequest) -> bool:
        return is_operator(request)

    def has_change_permission(self, request: HttpRequest, obj: Model | None = None) -> bool:
        return is_operator(request)

    def has_delete_permission(self, request: HttpRequest, obj: Model | None = None) -> bool:
        return self.deletable and is_operator(request)

    def formfield_for_dbfield(self, db_field: Field, request: HttpRequest, **kwargs: Any) -> Any:
        if isinstance(db_field, MoneyField) and (seat := seat_of(request)):
            label = f"{str(db_field.verbose_name).capitalize()} ({seat.tenant.currency})"
            return db_field.formfield(label=label, widget=UnfoldAdminTextInputWidget(attrs={"inputmode": "decimal"}))
        return super().formfield_for_dbfield(db_field, request, **kwargs)


class ReadOnlyAdmin(TenantAdmin):
    def has_add_permission(self, request: HttpRequest) -> bool:
        return False

    def has_change_permission(self, request: HttpRequest, obj: Model | None = None) -> bool:
        return False


class PausableAdmin(TenantAdmin):
    actions = ["pause", "resume"]

    @admin.display(boolean=True, ordering="paused")
    def active(self, record: Any) -> bool:
        return not record.paused

    @admin.action(description="Pause", permissions=["change"])
    def pause(self, request: HttpRequest, records: QuerySet) -> None:
        self._set_paused(request, records, True, "Paused")

    @admin.action(description="Resume", permissions=["change"])
    def resume(self, request: HttpRequest, records: QuerySet) -> None:
        self._set_paused(request, records, False, "Resumed")

    def _set_paused(self, request: HttpRequest, records: QuerySet, paused: bool, done: str) -> None:
        for record in records:
            self.log_change(request, record, f"{done}.")
        self.message_user(request, f"{done} {records.update(paused=paused)}.")


def money_column(attribute: str, label: str) -> Callable[[Any], str]:
    """A column that shows micros as units of currency."""

    @admin.display(description=label, ordering=attribute)
    def column(record: Any) -> str:
        micros = getattr(record, attribute)
        return "-" if micros is None else editable_micros(int(micros))

    return staticmethod(column)
