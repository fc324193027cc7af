import secrets
from datetime import date, datetime
from decimal import Decimal
from functools import cache
from typing import Any
from zoneinfo import ZoneInfo, available_timezones

from django.apps import apps
from django.core.validators import MaxValueValidator, MinValueValidator, RegexValidator
from django.db import models, transaction

from campaigns.models.base import announce_change, audited_save
from campaigns.models.buyers import DIRECT, Exchange
from campaigns.models.fields import MoneyField, domain_field, validate_name, vendor_id_field
from campaigns.rules.tenant import AddressLimits
from campaigns.tenancy import tenant_scope
from campaigns.units.horizons import PERIOD_LENGTHS
from campaigns.units.names import MAX_NAME_LENGTH

_USUAL = AddressLimits()


def new_uid() -> str:
    return secrets.token_hex(6)


@cache
def time_zone_choices() -> list[tuple[str, str]]:
    return [(name, name) for name in sorted(available_timezones() - {"localtime", "Factory"})]


class Tenant(models.Model):
    """One SSP business."""

    class Policy(models.TextChoices):
        ADAPTIVE = "adaptive", "Adaptive: prices what each placement uses up"
        THRESHOLDS = "thresholds", "Thresholds: the paper's online algorithm"
        GREEDY = "greedy", "Greedy: the highest revenue that fits"

    name = models.CharField(max_length=MAX_NAME_LENGTH, unique=True, validators=[validate_name])
    # Names the tenant in Redis and in API keys. It is random, so two databases that share a Redis never collide.
    uid = models.CharField(max_length=12, unique=True, default=new_uid, editable=False)
    currency = models.CharField(
        max_length=3, default="USD", validators=[RegexValidator(r"^[A-Z]{3}\Z", "Enter an ISO code, such as EUR.")]
    )
    time_zone = models.CharField(
        max_length=64, default="UTC", choices=time_zone_choices, help_text="Budgets and reports follow its days."
    )
    period_minutes = models.PositiveSmallIntegerField(
        "period length",
        default=60,
        choices=[(length, f"{length} minutes") for length in PERIOD_LENGTHS],
        help_text="Pacing and slots are counted in periods of this length.",
    )
    slots_per_period = models.PositiveBigIntegerField(
        null=True,
        blank=True,
        help_text="The most placements in one period, unless a slot rule applies. Blank is no limit.",
    )
    sandbox = models.BooleanField(
        default=False, help_text="A sandbox's calls may set the clock. This cannot be changed later."
    )
    is_simulated = models.BooleanField(default=False, editable=False)
    policy = models.CharField(max_length=20, choices=Policy, default=Policy.ADAPTIVE)
    auto_optimize = models.BooleanField(
        "optimize automatically", default=True, help_text="Turn this off to keep a plan that you have rolled back to."
    )
    tolerance_percent = models.DecimalField(
        "tolerance (%)",
        max_digits=5,
        decimal_places=2,
        default=Decimal(10),
        validators=[MinValueValidator(0), MaxValueValidator(100)],
        help_text="A review keeps the rules while the offline heuristic stays this close to the optimum.",
    )
    solver_seconds = models.PositiveSmallIntegerField(
        "solver time limit (s)", default=20, validators=[MinValueValidator(1), MaxValueValidator(300)]
    )
    serve_unregistered_apps = models.BooleanField(
        default=False, help_text="Answer requests from apps that are not listed under Apps."
    )
    reservation_seconds = models.PositiveSmallIntegerField(
        "time to show an ad (s)",
        default=300,
        validators=[MinValueValidator(1), MaxValueValidator(3600)],
        help_text="Then its money is released and its impression link expires. A request's imp.exp can extend it.",
    )
    auction_type = models.PositiveSmallIntegerField(
        "live bids pay", default=1, choices=[(1, "First price"), (2, "Second price")]
    )
    domain = domain_field("domain", "Where its sellers.json is served. Blank is the platform's own.")
    conversions_need_key = models.BooleanField(
        "conversions need a key",
        default=False,
        help_text="Count a conversion only if its postback also has the advertiser's API key. "
        "One for an ad that a public key asked for always needs it.",
    )
    require_adomain = models.BooleanField(
        "bids need a domain", default=False, help_text="A live bid with no adomain would pass every block of domains."
    )
    gvl_vendor_id = vendor_id_field("Your own, if you have one. Frequency caps then need consent for it, under GDPR.")
    address_requests_per_minute = models.PositiveIntegerField(
        "ad spaces a minute",
        default=_USUAL.address_requests_per_minute,
        validators=[MinValueValidator(1)],
        help_text="That one address may ask for. A mobile carrier puts thousands of devices behind one.",
    )
    address_budget_percent = models.DecimalField(
        "share of a budget (%)",
        max_digits=5,
        decimal_places=2,
        default=_USUAL.address_budget_percent,
        validators=[MinValueValidator(0), MaxValueValidator(100)],
        help_text="Of a budget's money for the day, what one address may hold and bill in a minute.",
    )
    address_least_amount = MoneyField(
        "or at least", default=_USUAL.address_least_amount, help_text="So that small budgets still deliver."
    )
    soonest_click_milliseconds = models.PositiveSmallIntegerField(
        "soonest click (ms)",
        default=_USUAL.soonest_click_milliseconds,
        help_text="A click that comes sooner after its impression is not billed.",
    )
    highest_click_percent = models.PositiveSmallIntegerField(
        "highest click rate (%)",
        default=_USUAL.highest_click_percent,
        validators=[MinValueValidator(1), MaxValueValidator(100)],
        help_text="Of an address, or of a whole app. Clicks beyond it are not billed.",
    )
    invalid_alert_percent = models.PositiveSmallIntegerField(
        "alert at (%)",
        default=10,
        validators=[MinValueValidator(1), MaxValueValidator(100)],
        help_text="Operators are told when this much of an app's traffic turns invalid.",
    )

    class Meta:
        ordering = ["name"]

    def __str__(self) -> str:
        return self.name

    @transaction.atomic
    def save(self, *args: Any, **kwargs: Any) -> None:
        is_new = self._state.adding
        with audited_save(self):
            super().save(*args, **kwargs)
        if is_new:
            with tenant_scope(self.pk):
                Exchange.objects.create(name=DIRECT, is_direct=True, billing=Exchange.Billing.EVENTS)
        announce_change(self.pk)

    def fixed_fields(self, *, for_administrator: bool) -> tuple[str, ...]:
        with tenant_scope(self.pk):
            has_delivered = apps.get_model("campaigns", "Delivery").objects.exists()
        fixed = ["sandbox"]
        if has_delivered:  # spend is recorded in its currency and by its zone's days
            fixed += ["currency", "time_zone"]
        if not for_administrator:  # refusing a taken name would reveal another tenant
            fixed += ["name", "domain"]
        return tuple(fixed)

    @property
    def zone(self) -> ZoneInfo:
        return ZoneInfo(self.time_zone)

    def today(self) -> date:
        return datetime.now(self.zone).date()
