"""What was delivered and billed. Only the drain writes these records."""

from typing import Any

from django.db import models

from campaigns.models.ads import Ad
from campaigns.models.base import KeptRecord
from campaigns.models.budgets import Budget
from campaigns.models.buyers import Advertiser, Exchange
from campaigns.models.campaigns import Campaign
from campaigns.models.packs import unchecked_tenant
from campaigns.models.supply import App
from campaigns.tenancy import scoped_tenant_id
from campaigns.units.names import MAX_NAME_LENGTH

MONEY_COUNTERS = ("revenue", "spend", "unbilled")
VIDEO_COUNTERS = ("starts", "first_quartiles", "midpoints", "third_quartiles", "completes", "skips", "errors")
COUNTERS = (
    "placements",
    "impressions",
    "clicks",
    "conversions",
    *MONEY_COUNTERS,
    "viewable_impressions",
    *VIDEO_COUNTERS,
)
_UNCHECKED: dict[str, Any] = {"related_name": "+", "db_constraint": False}


def once(name: str, fields: str) -> models.UniqueConstraint:
    return models.UniqueConstraint(fields=["tenant", *fields.split()], name=f"{name}_once", nulls_distinct=False)


class Logged(KeptRecord):
    """Only the records that are not packed yet are rows. `campaigns.reports.single_records` reads them all."""

    tenant = unchecked_tenant()
    budget = models.ForeignKey(Budget, models.PROTECT, related_name="+", db_constraint=False)

    class Meta:
        abstract = True
        ordering = ["-id"]
        indexes = [
            models.Index(fields=["tenant", "id"], name="%(class)s_in_order"),
            models.Index(fields=["reference"], name="%(class)s_by_reference"),
        ]


class Placement(Logged):
    reference = models.CharField(max_length=40, help_text="The `placement` that the API returned.")
    at = models.DateTimeField()
    call = models.CharField(max_length=MAX_NAME_LENGTH, blank=True)
    offer = models.CharField(max_length=MAX_NAME_LENGTH)
    ad = models.CharField(max_length=MAX_NAME_LENGTH, blank=True)
    revenue = models.BigIntegerField()  # expected; where events bill, they are what is billed
    expense = models.BigIntegerField()

    def __str__(self) -> str:
        return self.reference


class Event(Logged):
    """An impression, click or conversion, and what it billed."""

    reference = models.CharField(max_length=40, help_text="Its placement's.")
    kind = models.CharField(max_length=10)
    at = models.DateTimeField()
    spend = models.BigIntegerField()
    unbilled = models.BigIntegerField()
    link_expires = models.DateTimeField()  # until then, a rebuilt ledger must know that it was counted

    class Meta(Logged.Meta):
        indexes = [*Logged.Meta.indexes, models.Index(fields=["tenant", "link_expires"], name="event_by_expiry")]

    def __str__(self) -> str:
        return f"{self.kind} of {self.reference}"


class Hourly(KeptRecord):
    day = models.DateField()
    hour = models.DateTimeField(null=True)  # none in the row that an old day's hours were added up into

    class Meta:
        abstract = True

    def __str__(self) -> str:
        return f"{self._meta.verbose_name} {self.pk}"


class Counted(Hourly):
    budget = models.ForeignKey(Budget, models.PROTECT, related_name="+")
    placements = models.BigIntegerField()
    impressions = models.BigIntegerField(default=0)
    clicks = models.BigIntegerField(default=0)
    conversions = models.BigIntegerField(default=0)
    revenue = models.BigIntegerField()
    spend = models.BigIntegerField()
    unbilled = models.BigIntegerField(default=0)
    viewable_impressions = models.BigIntegerField(default=0, db_default=0)
    starts = models.BigIntegerField(default=0, db_default=0)
    first_quartiles = models.BigIntegerField(default=0, db_default=0)
    midpoints = models.BigIntegerField(default=0, db_default=0)
    third_quartiles = models.BigIntegerField(default=0, db_default=0)
    completes = models.BigIntegerField(default=0, db_default=0)
    skips = models.BigIntegerField(default=0, db_default=0)
    errors = models.BigIntegerField(default=0, db_default=0)

    class Meta:
        abstract = True


class Delivery(Counted):
    """One budget in one period and local hour. The ledger is rebuilt from these."""

    horizon = models.DateField()  # differs from `day` only where a sandbox's periods pass midnight
    period_start = models.DateTimeField(null=True)  # none where there is no hour

    class Meta:
        verbose_name_plural = "delivery"
        constraints = [
            models.UniqueConstraint(
                fields=["tenant", "day", "hour", "horizon", "period_start", "budget"], name="delivery_once"
            )
        ]


class AdDelivery(Counted):
    """The same counts as Delivery, by ad, app and country. Posted offers have none of the three."""

    # A busy hour has a row for nearly every ad in every app, so checking each one's keys would slow the drain.
    tenant = models.ForeignKey(
        "campaigns.Tenant", models.PROTECT, default=scoped_tenant_id, editable=False, db_index=False, **_UNCHECKED
    )
    budget = models.ForeignKey(Budget, models.PROTECT, **_UNCHECKED)
    campaign = models.ForeignKey(Campaign, models.PROTECT, null=True, db_index=False, **_UNCHECKED)
    ad = models.ForeignKey(Ad, models.PROTECT, null=True, **_UNCHECKED)
    app = models.ForeignKey(App, models.PROTECT, null=True, **_UNCHECKED)
    country = models.CharField(max_length=3, blank=True)
    last_won_at = models.DateTimeField(null=True)  # by the real clock even in a sandbox, as the audit log is

    class Meta:
        indexes = [models.Index(fields=["campaign", "hour"])]
        constraints = [once("ad_delivery", "day hour budget campaign ad app country")]


LOST_ON_PRICE = frozenset({"outbid", "below_value", "below_threshold", "below_floor"})
OUT_OF_MONEY = models.Q(reason="budget_spent", campaign__isnull=False)


class Rejections(Hourly):
    """How many offers were turned down for one reason."""

    exchange = models.ForeignKey(Exchange, models.PROTECT, related_name="+", null=True)
    advertiser = models.ForeignKey(Advertiser, models.PROTECT, related_name="+", null=True)
    campaign = models.ForeignKey(Campaign, models.PROTECT, related_name="+", null=True)
    reason = models.CharField(max_length=40)
    offers = models.BigIntegerField()
    lost_since_win = models.BigIntegerField(default=0, db_default=0)  # those on price, since the campaign last won

    class Meta:
        verbose_name_plural = "rejections"
        indexes = [models.Index(fields=["hour"], condition=OUT_OF_MONEY, name="rejections_out_of_money")]
        constraints = [once("rejections", "day hour exchange advertiser campaign reason")]


class PromiseDay(KeptRecord):
    """What keeping one campaign's promise took in one day."""

    day = models.DateField()
    campaign = models.ForeignKey(Campaign, models.PROTECT, related_name="+")
    requests = models.BigIntegerField()  # the ad spaces that it entered for
    placements = models.BigIntegerField()
    displaced = models.BigIntegerField()  # what the best other ads were worth, where it won

    class Meta:
        constraints = [once("promise_day", "campaign day")]

    def __str__(self) -> str:
        return f"Promise of campaign {self.campaign_id} on {self.day}"
