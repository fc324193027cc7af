"""Who may act in a tenant: people, and API keys."""

import secrets
from datetime import timedelta

from django.conf import settings
from django.contrib.auth.models import AbstractUser
from django.core.exceptions import ValidationError
from django.db import models
from django.db.models import Q
from django.utils import timezone

from campaigns.models.base import PublishedRecord
from campaigns.models.buyers import Advertiser, Exchange
from campaigns.models.fields import validate_name
from campaigns.models.publishers import Publisher
from campaigns.models.roles import PARTY_ROLES, Role
from campaigns.models.supply import App
from campaigns.rules.tenant import Grant
from campaigns.tenancy.keys import key_digest, new_key
from campaigns.units.names import MAX_NAME_LENGTH


class User(AbstractUser):
    """A person. What they may do comes from their memberships; a superuser administers the platform."""

    is_staff = models.BooleanField("may log in to the console", default=True)


MEMBER_ROLES = [choice for choice in Role.choices if choice[0] != Role.SUPPLY]
INVITATION_DAYS = 7


class RoleHolder(models.Model):
    role: models.CharField
    exchange = models.ForeignKey(
        Exchange, models.PROTECT, related_name="+", null=True, blank=True, help_text="For the exchange role."
    )
    advertiser = models.ForeignKey(
        Advertiser, models.PROTECT, related_name="+", null=True, blank=True, help_text="For the advertiser role."
    )
    publisher = models.ForeignKey(
        Publisher, models.PROTECT, related_name="+", null=True, blank=True, help_text="For the publisher role."
    )

    class Meta:
        abstract = True

    @property
    def grant(self) -> Grant:
        return Grant(
            role=self.role,
            exchange_id=self.exchange_id,
            advertiser_id=self.advertiser_id,
            publisher_id=self.publisher_id,
            app_id=getattr(self, "app_id", None),
        )

    def clean(self) -> None:
        problems = {}
        for party in PARTY_ROLES:
            chosen = getattr(self, f"{party}_id")
            if self.role == party and not chosen:
                problems[party] = f"Choose the {party} that this role acts for."
            elif self.role != party and chosen:
                problems[party] = f"Leave this blank unless the role is {party}."
        if problems:
            raise ValidationError(problems)


def _role_matches_party(name: str) -> models.CheckConstraint:
    def only(chosen: str) -> dict[str, bool]:
        return {f"{party}__isnull": party != chosen for party in PARTY_ROLES}

    condition = Q(role__in=[Role.OPERATOR, Role.SUPPLY], **only(""))
    for party in PARTY_ROLES:
        condition |= Q(role=party, **only(party))
    return models.CheckConstraint(name=name, condition=condition)


class Member(RoleHolder, PublishedRecord):
    user = models.ForeignKey(settings.AUTH_USER_MODEL, models.CASCADE, related_name="+")
    role = models.CharField(max_length=10, choices=MEMBER_ROLES)

    class Meta:
        ordering = ["id"]
        constraints = [
            models.UniqueConstraint(fields=["tenant", "user"], name="member_once"),
            _role_matches_party("member_party"),
        ]

    def __str__(self) -> str:
        return f"{self.user} ({self.role})"


class Invitation(RoleHolder, PublishedRecord):
    """Whoever opens its link joins. Looking a person up instead would tell one tenant who is in another."""

    email = models.EmailField()
    role = models.CharField(max_length=10, choices=MEMBER_ROLES)
    digest = models.CharField(max_length=64, unique=True, editable=False)
    expires_at = models.DateTimeField(editable=False)

    class Meta:
        ordering = ["-id"]
        constraints = [_role_matches_party("invitation_party")]

    def __str__(self) -> str:
        return f"{self.email} as {self.role}"

    def issue(self) -> str:
        token = secrets.token_urlsafe(24)
        self.digest = key_digest(token)
        self.expires_at = timezone.now() + timedelta(days=INVITATION_DAYS)
        self.save()
        return token


class ApiKey(RoleHolder, PublishedRecord):
    name = models.CharField(max_length=MAX_NAME_LENGTH, validators=[validate_name], help_text="Who or what uses it.")
    role = models.CharField(max_length=10, choices=Role)
    app = models.ForeignKey(
        App,
        models.PROTECT,
        related_name="+",
        null=True,
        blank=True,
        help_text="For the supply role. With an app, the key is public: it may go in that app or page. "
        "Without one it serves every app with no limits, and belongs only on a server.",
    )
    digest = models.CharField(max_length=64, unique=True, editable=False)
    ending = models.CharField("ends in", max_length=4, editable=False)
    created_at = models.DateTimeField(auto_now_add=True)
    revoked_at = models.DateTimeField(null=True, editable=False)

    class Meta:
        verbose_name = "API key"
        ordering = ["-id"]
        constraints = [
            _role_matches_party("key_party"),
            models.CheckConstraint(name="key_app", condition=Q(app__isnull=True) | Q(role=Role.SUPPLY)),
        ]

    def __str__(self) -> str:
        return self.name

    def clean(self) -> None:
        super().clean()
        if self.app_id and self.role != Role.SUPPLY:
            raise ValidationError({"app": "Leave this blank unless the role is supply."})

    def issue(self) -> str:
        """Save with a new secret, and return it. Only its hash is kept."""
        key = new_key(self.tenant.uid)
        self.digest = key_digest(key)
        self.ending = key[-4:]
        self.save()
        return key
