from collections.abc import Collection
from fractions import Fraction
from typing import Any

from django.apps import apps
from django.contrib.postgres.constraints import ExclusionConstraint
from django.contrib.postgres.fields import BigIntegerRangeField, DateRangeField, RangeOperators
from django.core.exceptions import ValidationError
from django.db import models
from django.db.models import F, Func, Q, Value

from campaigns.models.audit import acting_role
from campaigns.models.buyers import Advertiser, Exchange
from campaigns.models.fields import MoneyField, validate_name
from campaigns.models.pauses import Pausable
from campaigns.models.roles import PARTY_ROLES
from campaigns.models.slots import ListedPeriod
from campaigns.rules.pacing import (
    LONGEST_PERCENTAGES,
    MOST_PERCENTAGES,
    PERCENT_ROUNDING,
    Pacing,
    parse_percentages,
    split_percentages,
)
from campaigns.rules.pages import BUDGETS, Paging
from campaigns.units.horizons import MINUTES_PER_DAY
from campaigns.units.money import MAX_MICROS
from campaigns.units.names import MAX_NAME_LENGTH

OVERLAP = "This advertiser already has a budget on this exchange for some of these dates."


def _point(column: str) -> Func:
    # Comparing ids as ranges keeps the constraint free of the btree_gist extension.
    return Func(F(column), F(column), Value("[]"), function="int8range", output_field=BigIntegerRangeField())


def _dates() -> Func:
    return Func(F("start_date"), F("end_date"), Value("[]"), function="daterange", output_field=DateRangeField())


class Budget(Pausable):
    """What one advertiser may spend through one exchange, between two dates."""

    paging = Paging(BUDGETS, "id")

    exchange = models.ForeignKey(Exchange, models.PROTECT, related_name="+")
    advertiser = models.ForeignKey(Advertiser, models.PROTECT, related_name="+")
    name = models.CharField(max_length=MAX_NAME_LENGTH, blank=True, validators=[validate_name])
    # A posted offer names only its exchange and advertiser, so they have one budget at a time. Campaigns name theirs.
    may_overlap = models.BooleanField(default=False, editable=False)
    amount = MoneyField(help_text="The total over all its dates. Changing it keeps what was already spent.")
    start_date = models.DateField()
    end_date = models.DateField(null=True, blank=True, help_text="Included. Blank runs until the money is spent.")
    daily_cap = MoneyField(null=True, blank=True, help_text="The most to spend in one day. Blank is no cap.")
    pacing = models.CharField(
        max_length=10,
        default=Pacing.EVEN.value,
        choices=[
            (Pacing.EVEN.value, "Even"),
            (Pacing.TRAFFIC.value, "Shaped to traffic"),
            (Pacing.CUSTOM.value, "Custom percentages"),
            (Pacing.ASAP.value, "As fast as possible"),
        ],
    )
    percentages = models.TextField(
        blank=True,
        help_text="For custom pacing: the percent of a day's money for each equal part of the day, separated by "
        "spaces. Give 24 numbers for hours, or 4, such as 10 30 40 20, for six hours each.",
    )
    carry_over = models.BooleanField(default=True, help_text="Money left in a period or a day may be spent later.")
    paused = models.BooleanField(default=False)

    class Meta:
        ordering = ["-start_date", "id"]
        constraints = [
            models.CheckConstraint(
                condition=Q(end_date__isnull=True) | Q(end_date__gte=F("start_date")), name="budget_dates_in_order"
            ),
            ExclusionConstraint(
                name="one_budget_at_a_time",
                expressions=[
                    (_point("exchange"), RangeOperators.OVERLAPS),
                    (_point("advertiser"), RangeOperators.OVERLAPS),
                    (_dates(), RangeOperators.OVERLAPS),
                ],
                condition=Q(may_overlap=False),
                violation_error_message=OVERLAP,
            ),
        ]

    def __str__(self) -> str:
        if self.name:
            return f"{self.advertiser}: {self.name}"
        if self.amount == MAX_MICROS:  # the open market's, which has no start that means anything
            return f"{self.advertiser} on {self.exchange}"
        return f"{self.advertiser} on {self.exchange}, from {self.start_date}"

    def save(self, *args: Any, **kwargs: Any) -> None:
        self.may_overlap = self.exchange.is_direct
        super().save(*args, **kwargs)

    def clean(self) -> None:
        self.may_overlap = bool(self.exchange_id and self.exchange.is_direct)
        problems = {
            "end_date": self._date_problem() or self._promise_problem(),
            "percentages": self._percentage_problem(),
        }
        if any(problems.values()):
            raise ValidationError({field: problem for field, problem in problems.items() if problem})

    def validate_constraints(self, exclude: Collection[str] | None = None) -> None:
        super().validate_constraints({*(exclude or ()), "exchange"})  # `clean` reports overlaps, on the right field

    def _date_problem(self) -> str | None:
        if self.end_date is None and self.daily_cap is None and self.pacing != Pacing.ASAP:
            return "Pacing needs an end date or a daily cap, to know how much each day may spend."
        if not (self.start_date and self.exchange_id and self.advertiser_id):
            return None
        if self.end_date and self.end_date < self.start_date:
            return "The end date is before the start date."
        if self.may_overlap:
            return None
        others = Budget.objects.filter(exchange=self.exchange_id, advertiser=self.advertiser_id).exclude(pk=self.pk)
        others = others.exclude(end_date__lt=self.start_date)
        if self.end_date:
            others = others.filter(start_date__lte=self.end_date)
        return OVERLAP if others.exists() else None

    def _promise_problem(self) -> str | None:
        """A promise runs within its budget's dates, so these are among its terms."""
        if not self.pk or acting_role() not in PARTY_ROLES:
            return None
        is_moved = not Budget.objects.filter(pk=self.pk, start_date=self.start_date, end_date=self.end_date).exists()
        promised = apps.get_model("campaigns.Campaign").objects.exclude(impression_goal=None, share_of_voice=None)
        if is_moved and promised.filter(budget=self.pk).exists():
            return "Only an operator can change the dates of a budget that pays for a promise."
        return None

    def _percentage_problem(self) -> str | None:
        if self.pacing != Pacing.CUSTOM:
            return "Choose custom pacing to use these, or leave them blank." if self.percentages else None
        if len(self.percentages) > LONGEST_PERCENTAGES or len(split_percentages(self.percentages)) > MOST_PERCENTAGES:
            return f"Give {MOST_PERCENTAGES:,} numbers and {LONGEST_PERCENTAGES:,} characters at the most."
        try:
            percentages = parse_percentages(self.percentages)
        except ValueError as problem:
            return str(problem)
        if listed := ListedPeriod.objects.count():
            # A scenario's own percentages may have any sum.
            return None if len(percentages) == listed else f"Give one number for each of the {listed} periods."
        if not percentages or MINUTES_PER_DAY % len(percentages):
            return f"Give one number for each equal part of the day, such as 24 or 4, not {len(percentages)}."
        total = sum(percentages, Fraction(0))
        return f"They add up to {float(total):g}, not 100." if abs(total - 100) > PERCENT_ROUNDING else None
