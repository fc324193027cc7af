from typing import Any

from django import forms
from django.contrib import admin
from django.contrib.auth.admin import UserAdmin
from django.contrib.auth.models import Group
from django.core.exceptions import ValidationError
from django.db.models import Model, QuerySet
from django.http import HttpRequest, HttpResponse
from django.utils.html import format_html_join
from unfold import forms as unfold_forms
from unfold.admin import ModelAdmin

from campaigns.access.console import is_administrator, render_page
from campaigns.access.invitations import keep_an_operator, send_invitation
from campaigns.admin.base import ConsoleAdmin, ReadOnlyAdmin, TenantAdmin
from campaigns.models import AuditEntry, Invitation, Member, Role, User
from campaigns.models.access import INVITATION_DAYS
from campaigns.models.audit import acting_as
from campaigns.models.base import log_changes
from campaigns.models.roles import PARTY_ROLES
from campaigns.tenancy import across_tenants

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
    _get_obj_does_not_exist_redirect = ConsoleAdmin._get_obj_does_not_exist_redirect

    def log_change(self, request: HttpRequest, obj: User, message: Any) -> Any:
        """A change to a login matters to every tenant that it opens."""
        fields = [field.lower() for entry in message for field in entry["changed"]["fields"]]
        with across_tenants(), acting_as(request.user.get_username()):
            for member in Member.objects.filter(user=obj):
                log_changes(member.tenant.pk, "changed", [(member, {name: ["", "set anew"] for name in fields})])
        return super().log_change(request, obj, message)

    def get_queryset(self, request: HttpRequest) -> QuerySet[User]:
        return User.objects.all() if is_administrator(request) else User.objects.none()

    def has_change_permission(self, request: HttpRequest, obj: Model | None = None) -> bool:
        return is_administrator(request)

    has_view_permission = has_change_permission
    has_add_permission = has_change_permission
    has_module_permission = has_change_permission

    def has_delete_permission(self, request: HttpRequest, obj: Model | None = None) -> bool:
        return False  # deactivating keeps the record of what they changed


class MemberForm(forms.ModelForm):
    def clean(self) -> None:
        if self.cleaned_data.get("role") != Role.OPERATOR:
            keep_an_operator([self.instance])


@admin.register(Member)
class MemberAdmin(TenantAdmin):
    form = MemberForm
    list_display = ["user", "role", *PARTY_ROLES]
    list_select_related = ["user", *PARTY_ROLES]
    list_before_template = "admin/campaigns/invite_button.html"
    fields = ["person", "role", *PARTY_ROLES]
    readonly_fields = ["person"]
    deletable = True

    def person(self, member: Member) -> str:
        return str(member.user)

    def get_deleted_objects(self, objs: Any, request: HttpRequest) -> tuple[Any, ...]:
        *found, protected = super().get_deleted_objects(objs, request)
        try:
            keep_an_operator(objs)
        except ValidationError as error:
            protected += error.messages
        return *found, protected

    def has_add_permission(self, request: HttpRequest, obj: Model | None = None) -> bool:
        return False


def secret_page(request: HttpRequest, title: str, advice: str, secret: str) -> HttpResponse:
    """Shown in this response alone: a message would keep it in a cookie or the session."""
    return render_page(request, "admin/campaigns/secret.html", title=title, advice=advice, secret=secret)


def invitation_page(request: HttpRequest, invitation: Invitation) -> HttpResponse:
    advice = (
        f"It works once, for {INVITATION_DAYS} days. It is emailed if mail is set up, and you can pass it on yourself."
    )
    return secret_page(request, f"Invitation for {invitation}", advice, send_invitation(invitation, request))


@admin.register(Invitation)
class InvitationAdmin(TenantAdmin):
    purpose = "An invitation is a link by which a person joins, in the role that you choose."
    list_display = ["email", "role", "expires_at"]
    fields = ("email", "role", *PARTY_ROLES)
    fixed_fields = fields
    deletable = True

    def save_model(self, request: HttpRequest, obj: Invitation, form: Any, change: bool) -> None:
        """It is saved with its link, in `response_add`."""

    def response_add(self, request: HttpRequest, obj: Invitation, post_url_continue: str | None = None) -> HttpResponse:
        return invitation_page(request, obj)


@admin.register(AuditEntry)
class AuditEntryAdmin(ReadOnlyAdmin):
    purpose = "Changes appear here, with who made them."
    fields = ["at", "actor", "action", "kind", "record", "what_changed"]
    list_display = fields
    search_fields = ["actor", "kind", "record"]

    def what_changed(self, entry: AuditEntry) -> str:
        changes = (
            (name.replace("_", " "), f"{old} → " if old else "", new or "blank")
            for name, (old, new) in entry.changes.items()
        )
        return format_html_join("; ", "<b>{}</b> {}{}", changes)
