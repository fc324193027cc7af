from typing import Any

from django import forms
from django.contrib import admin
from django.db.models import QuerySet
from django.http import HttpRequest, HttpResponse
from django.utils import timezone

from campaigns.access.console import any_seat, is_operator
from campaigns.access.keys import confine_key, key_roles
from campaigns.admin.access import secret_page
from campaigns.admin.base import TenantAdmin
from campaigns.models import ApiKey, Role
from campaigns.models.roles import PARTY_ROLES
from campaigns.rules.tenant import Grant


class KeyForm(forms.ModelForm):
    maker: Grant  # the admin sets it

    def clean(self) -> None:
        if not self.instance.pk and not self.errors:
            self.instance.role = self.cleaned_data["role"]
            self.instance.app = self.cleaned_data.get("app")
            confine_key(self.instance, self.maker)


@admin.register(ApiKey)
class ApiKeyAdmin(TenantAdmin):
    purpose = "A key lets a program, an app or a page call the platform."
    form = KeyForm
    list_display = ["name", "role", "acts_for", "belongs", "ending", "created_at", "works"]
    list_select_related = [*PARTY_ROLES, "app"]
    fixed_fields = ("role", *PARTY_ROLES, "app")
    actions = ["revoke"]

    def acts_for(self, key: ApiKey) -> str:
        return str(key.exchange or key.advertiser or key.publisher or key.app or "The whole tenant")

    def belongs(self, key: ApiKey) -> str:
        return "In its app or page" if key.app_id else "Only on a server"

    @admin.display(boolean=True, description="Active")
    def works(self, key: ApiKey) -> bool:
        return key.revoked_at is None

    @admin.action(description="Revoke", permissions=["change"])
    def revoke(self, request: HttpRequest, keys: QuerySet[ApiKey]) -> None:
        revoked = keys.filter(revoked_at=None).update(revoked_at=timezone.now())
        self.message_user(request, f"Revoked {revoked}.")

    def get_fields(self, request: HttpRequest, obj: ApiKey | None = None) -> list[str]:
        if is_operator(request):
            return ["name", "role", *PARTY_ROLES, "app"]
        return ["name", "role", "app"] if Role.SUPPLY in key_roles(any_seat(request).grant) else ["name", "role"]

    def get_form(self, request: HttpRequest, obj: ApiKey | None = None, **kwargs: Any) -> Any:
        form = super().get_form(request, obj, **kwargs)
        form.maker = any_seat(request).grant
        return form

    def formfield_for_choice_field(self, db_field: Any, request: HttpRequest, **kwargs: Any) -> Any:
        if not is_operator(request):
            kwargs["choices"] = [(role, role.capitalize()) for role in key_roles(any_seat(request).grant)]
        return super().formfield_for_choice_field(db_field, request, **kwargs)

    def save_model(self, request: HttpRequest, obj: ApiKey, form: Any, change: bool) -> None:
        if change:  # a new one is saved with its secret, in `response_add`
            obj.save(update_fields=["name"])

    def response_add(self, request: HttpRequest, obj: ApiKey, post_url_continue: str | None = None) -> HttpResponse:
        advice = "Copy this key now. Only its hash is stored, so it cannot be shown again."
        if not obj.app_id:
            advice += " Keep it on a server, and never put it in an app or a page."
        return secret_page(request, f"Key for {obj}", advice, obj.issue())
