"""Who sells ad space, and on which terms."""

from decimal import Decimal

from django.core.exceptions import ValidationError
from django.core.validators import MaxValueValidator, MinValueValidator, RegexValidator
from django.db import models
from django.db.models import F

from campaigns.models.base import PublishedRecord
from campaigns.models.fields import MoneyField, domain_field, validate_name
from campaigns.rules.shares import ShareRule
from campaigns.units.money import MICROS
from campaigns.units.names import MAX_NAME_LENGTH


def _bank_detail(label: str, help_text: str) -> models.CharField:
    return models.CharField(label, max_length=140, blank=True, validators=[validate_name], help_text=help_text)


class Publisher(PublishedRecord):
    snapshot_part = "catalog"

    name = models.CharField(max_length=MAX_NAME_LENGTH, validators=[validate_name])
    domain = domain_field("domain", "With a domain, its name is published in sellers.json.")
    is_confidential = models.BooleanField(
        "confidential", default=False, help_text="Keep its name and domain out of sellers.json."
    )
    paused = models.BooleanField(default=False, help_text="None of its apps gets ads while it is paused.")
    minimum_payout = MoneyField(default=50 * MICROS, help_text="A smaller balance is carried to the next month.")
    payee = _bank_detail("account holder", "Blank is its name.")
    bank_account = _bank_detail("bank account", "An IBAN or an account number.")
    bank_code = _bank_detail("bank code", "A BIC, or a routing number.")

    class Meta:
        ordering = ["name"]
        constraints = [
            models.UniqueConstraint(
                fields=["tenant", "name", "domain"],
                name="publisher_once",
                violation_error_message="Another publisher has this name and domain.",
            )
        ]

    def __str__(self) -> str:
        return self.name or self.domain  # an app's text fields can make one with only a domain

    @property
    def revenue_share(self) -> Decimal | None:
        """Today's, in percent, for apps with none of their own."""
        in_force = self._share_in_force()
        return in_force.percent if in_force else None

    def set_revenue_share(self, percent: Decimal | None) -> None:
        """From today on. None takes away those that have begun."""
        today = self.tenant.today()
        in_force = self._share_in_force()
        if percent is None:
            self._own_shares().exclude(start_date__gt=today).delete()
        elif in_force is None:
            RevenueShare.objects.create(publisher=self, percent=percent)
        elif in_force.start_date == today or self.tenant.sandbox:  # whose clock may be on any day
            in_force.percent = percent
            in_force.save()
        elif in_force.percent != percent:
            RevenueShare.objects.create(publisher=self, percent=percent, start_date=today)

    def _own_shares(self) -> models.QuerySet["RevenueShare"]:
        return RevenueShare.objects.filter(publisher=self.pk, app=None)

    def _share_in_force(self) -> "RevenueShare | None":
        begun = self._own_shares().exclude(start_date__gt=self.tenant.today())
        return begun.order_by(F("start_date").asc(nulls_first=True)).last()


class RevenueShare(PublishedRecord):
    snapshot_part = "catalog"

    publisher = models.ForeignKey(Publisher, models.PROTECT, related_name="+")
    app = models.ForeignKey(
        "campaigns.App",
        models.PROTECT,
        related_name="+",
        null=True,
        blank=True,
        help_text="Blank is every app with no share of its own.",
    )
    start_date = models.DateField("from", null=True, blank=True, help_text="Blank applies until a dated one begins.")
    percent = models.DecimalField(
        "publisher's share (%)",
        max_digits=5,
        decimal_places=2,
        validators=[MinValueValidator(0), MaxValueValidator(100)],
    )

    class Meta:
        ordering = ["id"]
        constraints = [
            models.UniqueConstraint(
                fields=["publisher", "app", "start_date"],
                name="revenue_share_once",
                nulls_distinct=False,
                violation_error_message="Another share starts on this day.",
            )
        ]

    def __str__(self) -> str:
        return f"{self.percent}% for {self.app or self.publisher}"

    def as_rule(self) -> ShareRule:
        return ShareRule(self.app_id, self.start_date, int(self.percent * 100))

    def clean(self) -> None:
        if self.app and self.app.publisher_id != self.publisher_id:
            raise ValidationError({"app": "This is not one of the publisher's apps."})
        is_past = self.start_date and self.start_date < self.tenant.today() and not self.tenant.sandbox
        if is_past and not RevenueShare.objects.filter(pk=self.pk, start_date=self.start_date).exists():
            raise ValidationError({"start_date": "What has been earned cannot change. Choose today or a later day."})


class AdBlock(PublishedRecord):
    """Keeps one ad out of all of a publisher's apps."""

    snapshot_part = "catalog"

    publisher = models.ForeignKey(Publisher, models.PROTECT, related_name="+")
    ad = models.CharField(
        max_length=MAX_NAME_LENGTH,
        validators=[RegexValidator(r"^[0-9]{1,18}(:.*)?\Z", "Give the `ad` of a row of reports/ads."), validate_name],
        help_text="As the list of ads that ran names it.",
    )

    class Meta:
        ordering = ["id"]
        constraints = [
            models.UniqueConstraint(
                fields=["publisher", "ad"], name="ad_block_once", violation_error_message="This ad is blocked already."
            )
        ]

    def __str__(self) -> str:
        return f"Ad {self.ad}, for {self.publisher}"
