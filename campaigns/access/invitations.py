"""Inviting a person to a tenant, the page where they accept, and who may leave."""

import logging
from collections.abc import Iterable

from django.contrib.auth import login
from django.core.exceptions import ValidationError
from django.core.mail import send_mail
from django.db import transaction
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.urls import reverse
from django.utils import timezone
from unfold.forms import UserCreationForm
from unfold.widgets import UnfoldAdminTextInputWidget

from campaigns.access.console import SESSION_KEY, render_page
from campaigns.models import Invitation, Member, Role, User
from campaigns.models.access import INVITATION_DAYS
from campaigns.models.audit import acting_as
from campaigns.models.roles import PARTY_ROLES
from campaigns.tenancy import across_tenants, tenant_scope
from campaigns.tenancy.keys import key_digest

logger = logging.getLogger(__name__)
ACCOUNT_PAGE = "accounts/page.html"


def send_invitation(invitation: Invitation, request: HttpRequest) -> str:
    """Saves it and gives its link, which is also sent by email."""
    link = request.build_absolute_uri(reverse("invitation", args=[invitation.issue()]))
    text = f"Join {invitation.tenant} as {invitation.role}. This works once, for {INVITATION_DAYS} days:\n\n{link}\n"
    try:
        send_mail(f"Join {invitation.tenant}", text, None, [invitation.email])
    except OSError as error:
        logger.error("Could not send invitation %s: %s", invitation.pk, error)
    return link


def keep_an_operator(leaving: Iterable[Member]) -> None:
    """Only operators invite, so a tenant that lost its last one would lock everyone out."""
    operators = set(Member.objects.filter(role=Role.OPERATOR).values_list("pk", flat=True))
    if operators and operators <= {member.pk for member in leaving}:
        raise ValidationError("A tenant needs an operator. Invite another one first.")


class JoinForm(UserCreationForm):
    class Meta:
        model = User
        fields = ["username"]
        widgets = {"username": UnfoldAdminTextInputWidget}

    def __init__(self, *args: object) -> None:
        super().__init__(*args)
        self.fields.pop("usable_password", None)
        self.fields["password1"].required = True
        self.fields["password2"].required = True


@transaction.atomic
def accept(request: HttpRequest, token: str) -> HttpResponse:
    with across_tenants():  # the link is what says which tenant this is
        unexpired = Invitation.objects.filter(expires_at__gt=timezone.now())
        invitation = unexpired.select_for_update().filter(digest=key_digest(token)).first()
    if invitation is None:
        title = "This invitation has been used, or has expired"
        return render_page(request, ACCOUNT_PAGE, 404, title=title, intro="Ask an operator for a new one.")
    user = request.user if isinstance(request.user, User) else None
    form = None if user else JoinForm(request.POST if request.method == "POST" else None)
    if request.method != "POST" or (form and not form.is_valid()):
        intro = f"You will join as {user}." if user else "Choose a username and a password."
        title = f"Join {invitation.tenant}"
        return render_page(
            request, ACCOUNT_PAGE, title=title, intro=intro, form=form, button="Join", offers_login=not user
        )
    if form:
        form.instance.email = invitation.email
        user = form.save()
        login(request, user, "django.contrib.auth.backends.ModelBackend")
    with tenant_scope(invitation.tenant.pk), acting_as(str(user)):
        offered = {name: getattr(invitation, name) for name in ("role", *PARTY_ROLES)}
        Member.objects.get_or_create(user=user, defaults=offered)
        invitation.delete()
    request.session[SESSION_KEY] = invitation.tenant.pk
    return redirect("admin:index")
