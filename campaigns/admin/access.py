from typing import Any

from django import forms
from django.contrib import admin
from django.contrib.auth import password_validation
from django.contrib.auth.admin import UserAdmin
from django.contrib.auth.models import Group
from django.core.exceptions import ValidationError
from django.db.models import Model, QuerySet
from django.http import HttpRequest, HttpResponse
from django.template.response import TemplateResponse
from django.utils import timezone
from unfold import forms as unfold_forms
from unfold.admin import ModelAdmin
from unfold.widgets import UnfoldAdminPasswordWidget, UnfoldAdminTextInputWidget

from campaigns.admin.base import TenantAdmin
from campaigns.console import is_administrator, is_operator, seat_of
from campaigns.models import ApiKey, Member, User

# Roles come from memberships, so Django's groups would grant nothing.
admin.site.unregister(Group)


@admin.register(User)
class PersonAdmin(UserAdmin, ModelAdmin):
    """People span tenants, so only administrators manage them."""

    form = unfold_forms.UserChangeForm
    add_form = unfold_forms.UserCreationForm
    change_password_form = unfold_forms.AdminPasswordChangeForm
    list_display = ["username", "email", "is_active", "is_superuser"]
    list_filter = ["is_active", "is_superuser"]
    fieldsets = [(None, {"fields": ["username", "password", "email", "is_active", "is_superuser"]})]

    def has_change_permission(self, request: HttpRequest, obj: Model | None = None) -> bool:
        return is_administrator(request)

    has_view_permission = has_add_permission = has_module_permission = has_change_permission

    def has_delete_permission(self, request: HttpRequest, obj: Model | None = None) -> bool:
        return False  # deactivating keeps the record of what they changed


class NewMemberForm(forms.ModelForm):
    username = forms.CharField(max_length=150, validators=[User.username_validator], widget=UnfoldAdminTextInputWidget)
    password = forms.CharField(
        required=False,
        strip=False,
        widget=UnfoldAdminPasswordWidget(attrs={"autocomplete": "new-password"}),
        help_text="For a new person. Leave it blank for someone who already has a login.",
    )

    def clean(self) -> None:
        if not (username := self.cleaned_data.get("username")):
            return
        password = self.cleaned_data.get("password")
        self.person = User.objects.filter(username=username).first() or User(username=username)
        if self.person.pk and Member.objects.filter(user=self.person).exists():
            self.add_error("username", "This person is already a member.")
        elif self.person.pk and password:
            self.add_error("username", "This username is taken. To add that person, leave the password blank.")
        elif not self.person.pk:
            try:
                password_validation.validate_password(password or "", self.person)
            except ValidationError as problem:
                self.add_error("password", problem)
            self.person.set_password(password)


@admin.register(Member)
class MemberAdmin(TenantAdmin):
    list_display = ["user", "role", "exchange", "advertiser"]
    list_select_related = ["user", "exchange", "advertiser"]
    fixed_fields = ("user",)
    deletable = True

    def get_fields(self, request: HttpRequest, obj: Member | None = None) -> list[str]:
        return [*(["user"] if obj else ["username", "password"]), "role", "exchange", "advertiser"]

    def get_form(self, request: HttpRequest, obj: Member | None = None, **kwargs: Any) -> Any:
        return super().get_form(request, obj, **(kwargs if obj else {**kwargs, "form": NewMemberForm}))

    def save_model(self, request: HttpRequest, obj: Member, form: Any, change: bool) -> None:
        if not change:
            if not form.person.pk:
                form.person.save()
            obj.user = form.person
        obj.save()


@admin.register(ApiKey)
class ApiKeyAdmin(TenantAdmin):
    list_display = ["name", "role", "exchange", "advertiser", "ending", "created_at", "works"]
    list_select_related = ["exchange", "advertiser"]
    fields = ["name", "role", "exchange", "advertiser"]
    fixed_fields = ("role", "exchange", "advertiser")
    actions = ["revoke"]

    def formfield_for_choice_field(self, db_field: Any, request: HttpRequest, **kwargs: Any) -> Any:
        if (seat := seat_of(request)) and not is_operator(request):
            kwargs["choices"] = [(seat.grant.role, seat.grant.role.capitalize())]
        return super().formfield_for_choice_field(db_field, request, **kwargs)

    @admin.display(boolean=True, description="Active")
    def works(self, key: ApiKey) -> bool:
        return key.revoked_at is None

    @admin.action(description="Revoke", permissions=["change"])
    def revoke(self, request: HttpRequest, keys: QuerySet[ApiKey]) -> None:
        keys = keys.filter(revoked_at=None)
        for key in keys:
            self.log_change(request, key, "Revoked.")
        self.message_user(request, f"Revoked {keys.update(revoked_at=timezone.now())}.")

    def save_model(self, request: HttpRequest, obj: ApiKey, form: Any, change: bool) -> None:
        if change:
            obj.save(update_fields=["name"])
        else:
            request.new_key = obj.issue()  # type: ignore[attr-defined]

    def response_add(self, request: HttpRequest, obj: ApiKey, post_url_continue: str | None = None) -> HttpResponse:
        # Shown in this response alone: a message would keep it in a cookie or the session.
        context = {**self.admin_site.each_context(request), "title": f"Key for {obj}", "key": request.new_key}  # type: ignore[attr-defined]
        return TemplateResponse(request, "admin/campaigns/new_key.html", context)
