from datetime import time
from decimal import Decimal
from typing import Any

from django.core.exceptions import NON_FIELD_ERRORS, ValidationError
from django.core.validators import MaxValueValidator, MinValueValidator
from django.db import models, transaction

from campaigns.models.audit import acting_role
from campaigns.models.budgets import Budget
from campaigns.models.fields import CountField, MoneyField, clean_lists, validate_cpm, validate_name
from campaigns.models.pauses import Pausable
from campaigns.models.roles import PARTY_ROLES
from campaigns.models.targeting_names import UnsettledName, settle_targeting
from campaigns.rules.catalog import Rotation
from campaigns.rules.frequency import MOST_WINDOWS, spell_frequency
from campaigns.rules.pages import CAMPAIGNS, Paging
from campaigns.rules.targeting import DIMENSIONS, parse_targeting
from campaigns.units.money import MICROS
from campaigns.units.names import MAX_NAME_LENGTH

MAX_ATTRIBUTION_DAYS = 30
MAX_PRICE = 1_000_000_000 * MICROS  # three of them still add up to an exact amount
IS_PROMISED = models.Q(impression_goal__isnull=False) | models.Q(share_of_voice__isnull=False)
# A promise goes before higher prices, so whoever could change these could take the best ad spaces for next to nothing.
PROMISE_FIELDS = ("impression_goal", "share_of_voice")
TERMS_OF_A_PROMISE = ("start_date", "end_date", "start_time", "end_time", "cpm", "cpc", "cpa", "targeting")
NOT_BOTH_PROMISES = "A campaign may have an impression goal or a share of voice, not both."
GOAL_NEEDS_AN_END = "An impression goal needs an end date."


class Campaign(Pausable):
    snapshot_part = "catalog"
    paging = Paging(CAMPAIGNS, "id")
    pause_field = "status"

    class Status(models.TextChoices):
        ACTIVE = "active"
        PAUSED = "paused"
        DRAFT = "draft"
        ARCHIVED = "archived"

    SOLD = (Status.ACTIVE, Status.PAUSED)  # a promise that is paused still has its supply kept

    name = models.CharField(max_length=MAX_NAME_LENGTH, validators=[validate_name])
    budget = models.ForeignKey(Budget, models.PROTECT, related_name="+")
    status = models.CharField(max_length=10, choices=Status, default=Status.ACTIVE)
    start_date = models.DateField(null=True, blank=True, help_text="Blank starts with its budget.")
    end_date = models.DateField(null=True, blank=True, help_text="Included. Blank ends with its budget.")
    start_time = models.TimeField(null=True, blank=True, help_text="On its start date, in the tenant's time zone.")
    end_time = models.TimeField(
        null=True, blank=True, help_text="On its end date. 00:00 is when that day begins, and blank is when it ends."
    )
    cpm = MoneyField("price per thousand impressions", default=0, validators=[validate_cpm])
    cpc = MoneyField("price per click", default=0)
    cpa = MoneyField("price per conversion", default=0)
    house = models.BooleanField("house campaign", default=False, help_text="It pays nothing, and fills what is left.")
    impression_goal = CountField(
        null=True,
        blank=True,
        validators=[MinValueValidator(1)],
        help_text="Shown impressions that are promised over its dates. It never gets more.",
    )
    share_of_voice = models.DecimalField(
        max_digits=5,
        decimal_places=2,
        null=True,
        blank=True,
        validators=[MinValueValidator(Decimal("0.01")), MaxValueValidator(100)],
        help_text="Instead of a goal: the percentage of matching requests that is promised.",
    )
    targeting = models.JSONField(default=dict, blank=True)
    frequency_cap = models.PositiveSmallIntegerField(
        null=True,
        blank=True,
        validators=[MinValueValidator(1)],
        help_text="The most placements on one device. Blank is no cap.",
    )
    frequency_hours = models.PositiveSmallIntegerField(
        default=24,
        validators=[MinValueValidator(1), MaxValueValidator(720)],
        help_text="How long the cap lasts, from a device's first placement.",
    )
    more_frequency_caps = models.JSONField(
        default=list, db_default=[], blank=True, help_text="Such as 1 per hour, 10 per week. All of them apply."
    )
    daily_impression_cap = CountField(
        null=True, blank=True, validators=[MinValueValidator(1)], help_text="Blank is no cap."
    )
    daily_click_cap = CountField(
        null=True, blank=True, validators=[MinValueValidator(1)], help_text="Ads that are already out may add a few."
    )
    rotation = models.CharField(
        max_length=10,
        choices=[
            (Rotation.RESULTS.value, "By results"),
            (Rotation.EVEN.value, "Evenly"),
            (Rotation.WEIGHTED.value, "By weight"),
        ],
        default=Rotation.RESULTS.value,
        db_default=Rotation.RESULTS.value,
        blank=True,
        help_text="How its ads share its placements.",
    )
    attribution_days = models.PositiveSmallIntegerField(
        default=7,
        validators=[MinValueValidator(1), MaxValueValidator(MAX_ATTRIBUTION_DAYS)],
        help_text="A conversion counts for this long after the ad was placed.",
    )

    class Meta:
        ordering = ["-id"]

    def __str__(self) -> str:
        return self.name

    @transaction.atomic
    def save(self, *args: Any, **kwargs: Any) -> None:
        before = Campaign.objects.filter(pk=self.pk).values_list("end_date", flat=True).first() if self.pk else None
        super().save(*args, **kwargs)
        # A direct budget that was to end with this campaign is extended with it. Its amount stays the same.
        if before and self.end_date and self.end_date > before:
            Budget.objects.filter(pk=self.budget_id, may_overlap=True, end_date=before).update(end_date=self.end_date)

    @property
    def is_paused(self) -> bool:
        return self.status == self.Status.PAUSED

    @property
    def is_running(self) -> bool:
        return self.status == self.Status.ACTIVE

    @property
    def is_promised(self) -> bool:
        return bool(self.impression_goal or self.share_of_voice)

    def clean(self) -> None:
        prices = {"cpm": self.cpm, "cpc": self.cpc, "cpa": self.cpa}
        problems = {
            name: f"A price may be {MAX_PRICE // MICROS:,} at the most."
            for name, price in prices.items()
            if (price or 0) > MAX_PRICE
        }
        has_price = any(prices.values())
        if self.house and has_price:
            problems["cpm"] = "A house campaign has no prices."
        elif not self.house and not has_price:
            problems["cpm"] = "Set at least one of the three prices."
        if self.start_date and self.end_date and self.end_date < self.start_date:
            problems["end_date"] = "The end date is before the start date."
        self.rotation = self.rotation or Rotation.RESULTS.value
        problems |= self._check_times() | self._check_frequency_caps()
        problems |= self._read_targeting()
        problems = problems or self._check_promiser() or self._check_promise()
        if problems:
            raise ValidationError(problems)

    def _read_targeting(self) -> dict[str, str]:
        stored = Campaign.objects.filter(pk=self.pk).values_list("targeting", flat=True).first() if self.pk else None
        try:
            self.targeting = settle_targeting(parse_targeting(self.targeting or {}), stored or {})
        except UnsettledName as name:
            # Forms have a field for each dimension, and none for targeting as a whole.
            return {NON_FIELD_ERRORS: f"{DIMENSIONS[name.dimension].label}: {name.problem}."}
        except ValueError as problem:
            return {"targeting": str(problem)}
        return {}

    def _check_promise(self) -> dict[str, str]:
        if self.impression_goal and self.share_of_voice:
            return {"share_of_voice": NOT_BOTH_PROMISES}
        if self.impression_goal and not (self.end_date or (self.budget_id and self.budget.end_date)):
            return {"end_date": GOAL_NEEDS_AN_END}
        return {}

    def _check_promiser(self) -> dict[str, str]:
        if acting_role() not in PARTY_ROLES:
            return {}
        stored = Campaign.objects.filter(pk=self.pk).first() or Campaign()
        if self._differs_from(stored, PROMISE_FIELDS):
            return {"impression_goal": "Only an operator can set an impression goal or a share of voice."}
        stored._read_targeting()  # a name that only becomes its code is no change
        if stored.is_promised and self._differs_from(stored, TERMS_OF_A_PROMISE):
            return {NON_FIELD_ERRORS: "Only an operator can change a promised campaign's dates, prices or targeting."}
        if stored.is_promised and stored.status not in self.SOLD and self.status in self.SOLD:
            return {"status": "Only an operator can start a promised campaign."}
        return {}

    def _differs_from(self, other: "Campaign", fields: tuple[str, ...]) -> bool:
        return any(getattr(self, name) != getattr(other, name) for name in fields)

    def _check_times(self) -> dict[str, str]:
        problems = {}
        if self.start_time and not self.start_date:
            problems["start_time"] = "A start time needs a start date."
        if self.end_time and not self.end_date:
            problems["end_time"] = "An end time needs an end date."
        elif self.end_time and self.start_date == self.end_date and self.end_time <= (self.start_time or time.min):
            problems["end_time"] = "It would end before it starts."
        return problems

    def _check_frequency_caps(self) -> dict[str, str]:
        problems = clean_lists(self, {"more_frequency_caps": spell_frequency})
        if not problems and len(self.more_frequency_caps) > MOST_WINDOWS:
            problems["more_frequency_caps"] = f"A campaign may have {MOST_WINDOWS} of these at the most."
        return problems
