from django.core.exceptions import ValidationError
from django.db import models
from django.db.models import Q

from allocation.engine.planner import Job
from campaigns.models import Budget, Exchange, PublishedRecord, Tenant, TenantRecord
from campaigns.models.fields import MoneyField


class HistoryChunk(TenantRecord):
    """Some of the offers of one quarter of an hour, placed or not. `allocation.history` packs and samples them."""

    start = models.DateTimeField()
    latest_at = models.DateTimeField()
    requests_seen = models.BigIntegerField()
    offers_kept = models.PositiveIntegerField()
    level = models.PositiveSmallIntegerField()  # one request in 2**level was kept
    format = models.PositiveSmallIntegerField(default=1)
    data = models.BinaryField()

    class Meta:
        indexes = [models.Index(fields=["tenant", "start"])]

    def __str__(self) -> str:
        return f"History from {self.start}"


class Plan(PublishedRecord):
    """One version of a tenant's rules. The active one is in Redis."""

    snapshot_part = "plan"

    version = models.PositiveIntegerField()
    created_at = models.DateTimeField(auto_now_add=True)
    active = models.BooleanField("serving", default=False)
    summary = models.TextField(blank=True)
    content = models.BinaryField()  # see allocation.plans

    class Meta:
        ordering = ["-version"]
        constraints = [
            models.UniqueConstraint(fields=["tenant", "version"], name="plan_version_once"),
            models.UniqueConstraint(fields=["tenant"], condition=Q(active=True), name="one_active_plan"),
        ]

    def __str__(self) -> str:
        return f"Plan {self.version}"


class Run(TenantRecord):
    """One run of the planner, and what came of it."""

    class Status(models.TextChoices):
        QUEUED = "queued"
        RUNNING = "running"
        SUCCEEDED = "succeeded"
        FAILED = "failed"

    class Trigger(models.TextChoices):
        SCHEDULE = "schedule"
        OPERATOR = "operator"

    job = models.CharField(max_length=10, choices=[(job.value, job.capitalize()) for job in Job])
    trigger = models.CharField("asked by", max_length=10, choices=Trigger)
    status = models.CharField(max_length=10, choices=Status, default=Status.QUEUED)
    requested_at = models.DateTimeField(auto_now_add=True)
    started_at = models.DateTimeField(null=True)
    finished_at = models.DateTimeField(null=True)
    as_of = models.DateTimeField(null=True, help_text="The tenant's clock. A sandbox's follows its calls.")
    summary = models.TextField(blank=True)
    error = models.TextField(blank=True)
    offers = models.PositiveIntegerField("offers solved", null=True)
    solver_status = models.CharField(max_length=20, blank=True)
    revenue = models.DecimalField(max_digits=30, decimal_places=0, null=True)  # micros; a sum can pass 64 bits
    bound = models.DecimalField(max_digits=30, decimal_places=0, null=True)
    solver_gap = models.FloatField(null=True)
    heuristic_gap = models.FloatField(null=True)
    # Today so far, as of an hourly solve: what was billed, the most that could have been, and what greedy would have.
    earned_today = models.BigIntegerField(null=True)
    bound_today = models.BigIntegerField(null=True)
    greedy_today = models.BigIntegerField(null=True)
    held_back = models.BooleanField(
        default=False, help_text="Its plan did clearly worse than the current one in a backtest."
    )
    guarantees = models.JSONField(
        default=list, help_text="For each: exchange (its id), minimum, expected and shortfall."
    )
    promises = models.JSONField(
        default=list, db_default=[], help_text="For each: campaign (its id), and the part that it is expected to get."
    )
    plan_version = models.PositiveIntegerField("plan published", null=True)

    class Meta:
        ordering = ["-id"]
        constraints = [models.UniqueConstraint(fields=["tenant"], condition=Q(status="queued"), name="one_queued_run")]

    def __str__(self) -> str:
        return f"Run {self.pk}"


class LearnedRates(PublishedRecord):
    """The tenant's latest estimate of its rates. See allocation.learning."""

    snapshot_part = "rates"

    as_of = models.DateTimeField()
    content = models.BinaryField()

    class Meta:
        constraints = [models.UniqueConstraint(fields=["tenant"], name="one_estimate_of_rates")]

    def __str__(self) -> str:
        return f"Rates as of {self.as_of}"


class LearnerState(TenantRecord):
    """All that the learner knows. The rates are the part of it that serving needs."""

    content = models.BinaryField()

    class Meta:
        constraints = [models.UniqueConstraint(fields=["tenant"], name="one_learner_state")]

    def __str__(self) -> str:
        return f"Learner state {self.pk}"


class Lesson(TenantRecord):
    """Events that the learner has yet to read. See allocation.learning.lessons."""

    due_at = models.DateTimeField()
    content = models.BinaryField()

    class Meta:
        indexes = [models.Index(fields=["tenant", "due_at"])]

    def __str__(self) -> str:
        return f"Lesson {self.pk}"


class Predictions(TenantRecord):
    """A day's predictions in one band of rates, and what came of them."""

    class Kind(models.TextChoices):
        CLICKS = "clicks"
        CONVERSIONS = "conversions"

    day = models.DateField()
    kind = models.CharField(max_length=12, choices=Kind)
    band = models.PositiveSmallIntegerField()
    trials = models.FloatField(default=0)
    predicted = models.FloatField(default=0)
    actual = models.FloatField(default=0)
    held_back = models.PositiveIntegerField(default=0)

    class Meta:
        constraints = [models.UniqueConstraint(fields=["tenant", "kind", "day", "band"], name="predictions_once")]

    def __str__(self) -> str:
        return f"Predicted {self.kind} on {self.day}"


class WhatIf(TenantRecord):
    """One change, tried on the latest day of history. Only the fields that are set are changed."""

    budget = models.ForeignKey(Budget, models.PROTECT, related_name="+", null=True, blank=True)
    amount = MoneyField("its amount", null=True, blank=True)
    daily_cap = MoneyField("its daily cap", null=True, blank=True)
    exchange = models.ForeignKey(Exchange, models.PROTECT, related_name="+", null=True, blank=True)
    required_impressions = models.PositiveBigIntegerField("its required impressions", null=True, blank=True)
    slots_per_period = models.PositiveBigIntegerField(null=True, blank=True)
    floor = MoneyField(
        "floor per thousand",
        null=True,
        blank=True,
        help_text="For every ad space. History holds no offer that was below its floor, so try only higher ones.",
    )
    policy = models.CharField(max_length=20, choices=Tenant.Policy, blank=True)
    requested_at = models.DateTimeField(auto_now_add=True)
    status = models.CharField(max_length=10, choices=Run.Status, default=Run.Status.QUEUED, editable=False)
    summary = models.TextField("result", blank=True, editable=False)
    revenue_before = MoneyField(null=True, editable=False)
    revenue_after = MoneyField(null=True, editable=False)

    class Meta:
        ordering = ["-id"]
        verbose_name = "what-if"

    def __str__(self) -> str:
        return f"What-if {self.pk}"

    def clean(self) -> None:
        if bool(self.budget_id) != (self.amount is not None or self.daily_cap is not None):
            raise ValidationError({"budget": "Choose a budget together with its new amount or daily cap."})
        if bool(self.exchange_id) != (self.required_impressions is not None):
            raise ValidationError({"exchange": "Choose an exchange together with its new required impressions."})
        if (
            not (self.budget_id or self.exchange_id or self.policy)
            and self.slots_per_period is None
            and self.floor is None
        ):
            raise ValidationError("Give at least one change to try.")
