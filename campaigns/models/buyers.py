"""Who buys ad space: advertisers, through exchanges."""

from datetime import date
from typing import Any

from django.apps import apps
from django.core.exceptions import ValidationError
from django.core.validators import RegexValidator, URLValidator
from django.db import models, transaction

from campaigns.models.base import PublishedRecord
from campaigns.models.fields import MoneyField, domain_field, validate_name, vendor_id_field
from campaigns.rules.pacing import Pacing
from campaigns.units.money import MAX_MICROS
from campaigns.units.names import MAX_NAME_LENGTH

DIRECT = "Direct-sold"
OPEN_MARKET = "Open market"


class Buyer(PublishedRecord):
    name = models.CharField(
        max_length=MAX_NAME_LENGTH, validators=[validate_name], help_text="Offers refer to it by exactly this name."
    )
    paused = models.BooleanField(default=False, help_text="Nothing is placed for it while it is paused.")

    class Meta:
        abstract = True
        ordering = ["name"]
        constraints = [
            models.UniqueConstraint(
                fields=["tenant", "name"], name="%(class)s_name_once", violation_error_message="This name is taken."
            )
        ]

    def __str__(self) -> str:
        return self.name


class Exchange(Buyer):
    class Billing(models.TextChoices):
        PLACEMENT = "placement", "At placement: the whole expected expense, at once"
        EVENTS = "events", "By events: impressions, clicks and conversions"

    billing = models.CharField(
        max_length=10,
        choices=Billing,
        default=Billing.PLACEMENT,
        help_text="For its posted offers. Stored campaigns are always billed by events.",
    )
    is_direct = models.BooleanField("built in", default=False, editable=False)
    required_impressions = models.PositiveBigIntegerField(
        null=True, blank=True, help_text="The most placements that it takes in a day. Blank is no limit."
    )
    guaranteed_impressions = models.PositiveBigIntegerField(
        null=True,
        blank=True,
        help_text="The fewest placements that it is promised in a day. The adaptive policy aims to meet it.",
    )

    bidder_url = models.CharField(
        "bidder URL",
        max_length=1000,
        blank=True,
        validators=[URLValidator(["http", "https"])],
        help_text="If it is set, the exchange is asked for live bids.",
    )
    bidder_authorization = models.CharField(
        "Authorization header",
        max_length=1000,
        blank=True,
        validators=[RegexValidator(r"^[ -~]*\Z", "Use plain ASCII.")],
        help_text="Such as Bearer TOKEN. It is never shown again.",
    )
    bidder_gzip = models.BooleanField("gzip requests", default=False)
    openrtb_version = models.CharField(
        "OpenRTB version", max_length=3, choices=[("2.5", "2.5"), ("2.6", "2.6")], default="2.6"
    )
    gvl_vendor_id = vendor_id_field("Its id in the Global Vendor List. Without one, it gets no ids where GDPR applies.")
    needs_consent = models.BooleanField(
        "call only with consent", default=False, help_text="Do not call it for a person whose ids it may not have."
    )
    calls_per_second = models.PositiveIntegerField(
        null=True, blank=True, help_text="The most that it is asked. Blank is no limit."
    )
    allow_unknown_seats = models.BooleanField(
        default=True, help_text="A seat that is neither mapped nor an advertiser's name may buy without a budget."
    )
    ads_txt_domain = domain_field("its domain", "For apps' app-ads.txt.")
    ads_txt_account = models.CharField(
        "our account id there", max_length=64, blank=True, validators=[RegexValidator(r"^[\w.-]*\Z")]
    )

    @transaction.atomic
    def save(self, *args: Any, **kwargs: Any) -> None:
        super().save(*args, **kwargs)
        if self.bidder_url:
            self._open_market()

    def _open_market(self) -> None:
        """Unknown seats buy through a built-in advertiser with endless money, so that one ledger covers them too."""
        advertiser = Advertiser.objects.filter(is_open_market=True).first()
        if advertiser is None:
            name = f"{OPEN_MARKET} (built in)" if Advertiser.objects.filter(name=OPEN_MARKET).exists() else OPEN_MARKET
            advertiser = Advertiser.objects.create(name=name, is_open_market=True)
        budgets = apps.get_model("campaigns", "Budget").objects
        if not budgets.filter(exchange=self, advertiser=advertiser).exists():
            budgets.create(
                exchange=self, advertiser=advertiser, amount=MAX_MICROS, start_date=date(2000, 1, 1), pacing=Pacing.ASAP
            )

    @classmethod
    def direct(cls) -> "Exchange":
        """The tenant's built-in exchange, for campaigns that it sells itself."""
        return cls.objects.get(is_direct=True)

    def clean(self) -> None:
        if self.required_impressions is not None and (self.guaranteed_impressions or 0) > self.required_impressions:
            raise ValidationError({"guaranteed_impressions": "This is more than its required impressions allow."})


class Advertiser(Buyer):
    is_open_market = models.BooleanField(default=False, editable=False)
    credit_limit = MoneyField(
        null=True,
        blank=True,
        help_text="The most that it may owe: all that it has been billed, less its payments and credits. "
        "Blank is no limit.",
    )
