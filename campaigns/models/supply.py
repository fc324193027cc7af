"""Where ads are shown, and the currencies that requests may use."""

from decimal import Decimal
from typing import Any

from django.core.exceptions import ValidationError
from django.core.validators import MinValueValidator, RegexValidator
from django.db import models
from django.db.models import Q

from campaigns.models.audit import acting_role
from campaigns.models.base import PublishedRecord, TenantRecord
from campaigns.models.fields import MoneyField, clean_lists, validate_name
from campaigns.models.publishers import Publisher
from campaigns.models.reviews import Reviewed, untold_index
from campaigns.models.roles import Role
from campaigns.rules.targeting import parse_category, parse_domain, parse_size
from campaigns.units.names import MAX_NAME_LENGTH

FORMATS = ("banner", "video", "native")
EVER_APPROVED = Q(was_approved=True) | Q(review=Reviewed.Review.APPROVED)


def _parse_format(text: str) -> str:
    if text.lower() not in FORMATS:
        raise ValueError(f"is not one of {', '.join(FORMATS)}")
    return text.lower()


class AdSpace(Reviewed):
    """An ad unit's floor and block lists add to its app's."""

    snapshot_part = "catalog"

    name = models.CharField(max_length=MAX_NAME_LENGTH, validators=[validate_name])
    floor = MoneyField(
        "floor per thousand", default=0, help_text="The least that an ad must be expected to earn the publisher."
    )
    blocked_categories = models.JSONField(
        default=list, blank=True, help_text="Such as IAB7. A parent blocks its children."
    )
    blocked_domains = models.JSONField(
        default=list, blank=True, help_text="Advertisers' domains, with their subdomains."
    )
    blocked_apps = models.JSONField(default=list, blank=True, help_text="Bundles of apps that may not be advertised.")
    paused = models.BooleanField(default=False)
    review = models.CharField(max_length=10, choices=Reviewed.Review, default=Reviewed.Review.APPROVED, editable=False)

    list_parsers = {"blocked_categories": parse_category, "blocked_domains": parse_domain, "blocked_apps": str.casefold}

    class Meta:
        abstract = True

    def __str__(self) -> str:
        return self.name

    def save(self, *args: Any, **kwargs: Any) -> None:
        if self._state.adding and self.edits_need_approval():
            self.review = self.Review.PENDING
        super().save(*args, **kwargs)

    def edits_need_approval(self) -> bool:
        return acting_role() == Role.PUBLISHER

    def clean(self) -> None:
        self._keep_identity_while_paused()
        if problems := clean_lists(self, self.list_parsers):
            raise ValidationError(problems)

    def _keep_identity_while_paused(self) -> None:
        """Under another tag or bundle, its requests would get past an operator's pause."""
        if not (self.pk and self.edits_need_approval()):
            return
        stored = type(self).objects.filter(pk=self.pk, paused_by_operator=True).first()
        if stored and stored.version != self.version:
            raise ValidationError("An operator has paused this, so only an operator can change how it is known.")


class App(AdSpace):
    bundle = models.CharField(
        max_length=MAX_NAME_LENGTH, validators=[validate_name], help_text="A request's app.bundle, or its site.domain."
    )
    other_bundles = models.JSONField(
        "other ids", default=list, blank=True, help_text="That it also sends as its bundle, such as its App Store id."
    )
    categories = models.JSONField(default=list, blank=True, help_text="IAB categories, added to those of its requests.")

    was_approved = models.BooleanField(default=True, editable=False)  # at some time before its latest edit
    forbid_repeats = models.BooleanField(
        default=False,
        db_default=False,
        help_text="Leave an ad space empty, rather than show an ad twice in one request.",
    )
    coppa = models.BooleanField(
        "for children (COPPA)", default=False, help_text="No id, position or full address is kept or passed on."
    )
    publisher = models.ForeignKey(
        Publisher, models.PROTECT, related_name="+", null=True, blank=True, help_text="Blank is the tenant's own app."
    )

    CONTENT = ("bundle", "other_bundles", "categories")
    list_parsers = AdSpace.list_parsers | {"categories": parse_category, "other_bundles": str.casefold}

    class Meta:
        ordering = ["name"]
        indexes = [untold_index("app")]
        constraints = [
            models.UniqueConstraint(
                fields=["tenant", "bundle"], name="app_once", violation_error_message="Another app has this bundle."
            )
        ]

    def save(self, *args: Any, **kwargs: Any) -> None:
        if self._state.adding:
            self.was_approved = not self.edits_need_approval()
        else:
            self.was_approved = App.objects.filter(EVER_APPROVED, pk=self.pk).exists()
        super().save(*args, **kwargs)

    def clean(self) -> None:
        self.bundle = self.bundle.casefold()
        super().clean()
        self.other_bundles = [bundle for bundle in self.other_bundles if bundle != self.bundle]
        others = App.objects.exclude(pk=self.pk)
        if owner := others.filter(other_bundles__contains=[self.bundle]).first():
            raise ValidationError({"bundle": f"{self._mention(owner)} has this id."})
        sharing = Q(bundle__in=self.other_bundles) | Q(other_bundles__has_any_keys=self.other_bundles)
        if self.other_bundles and (owner := others.filter(sharing).first()):
            raise ValidationError({"other_bundles": f"{self._mention(owner)} has one of these ids."})

    def _mention(self, other: "App") -> str:
        is_a_strangers = acting_role() == Role.PUBLISHER and other.publisher_id != self.publisher_id
        return "Another app" if is_a_strangers else f"The app “{other}”"


class AdUnit(AdSpace):
    app = models.ForeignKey(App, models.PROTECT, related_name="+")
    tag = models.CharField(
        max_length=MAX_NAME_LENGTH,
        validators=[validate_name],
        help_text="A request's imp.tagid, or its Prebid stored request id.",
    )
    formats = models.JSONField(default=list, blank=True, help_text="Of banner, video and native. Blank takes any.")
    sizes = models.JSONField(default=list, blank=True, help_text="Of its banners, such as 320x50. Blank takes any.")

    CONTENT = ("app_id", "tag")
    list_parsers = AdSpace.list_parsers | {"formats": _parse_format, "sizes": parse_size}

    class Meta:
        ordering = ["name"]
        indexes = [untold_index("ad_unit")]
        constraints = [
            models.UniqueConstraint(
                fields=["app", "tag"], name="ad_unit_once", violation_error_message="This app has that tag already."
            )
        ]

    def clean(self) -> None:
        self.tag = self.tag.casefold()
        super().clean()


class UnknownAdUnit(TenantRecord):
    """A tag that an app has sent, and that named none of its ad units then. Only the drain writes these."""

    MOST_FOR_AN_APP = 100  # an app's key is public, so anyone can make tags up

    app = models.ForeignKey(App, models.PROTECT, related_name="+")
    tag = models.CharField(max_length=MAX_NAME_LENGTH)
    requests = models.BigIntegerField()
    last_seen = models.DateTimeField()

    class Meta:
        ordering = ["-requests"]
        constraints = [models.UniqueConstraint(fields=["tenant", "app", "tag"], name="unknown_ad_unit_once")]

    def __str__(self) -> str:
        return self.tag


class CurrencyRate(PublishedRecord):
    snapshot_part = "catalog"

    currency = models.CharField(
        max_length=3, validators=[RegexValidator(r"^[A-Z]{3}\Z", "Enter an ISO code, such as EUR.")]
    )
    rate = models.DecimalField(
        max_digits=20,
        decimal_places=10,
        validators=[MinValueValidator(Decimal("1e-10"))],
        help_text="What one unit of it is worth in the tenant's currency.",
    )

    class Meta:
        ordering = ["currency"]
        constraints = [
            models.UniqueConstraint(
                fields=["tenant", "currency"], name="currency_once", violation_error_message="This currency has a rate."
            )
        ]

    def __str__(self) -> str:
        return self.currency

    def clean(self) -> None:
        if self.currency == self.tenant.currency:
            raise ValidationError({"currency": "This is the tenant's own currency."})
