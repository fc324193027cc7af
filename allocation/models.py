from django.db import models
from django.db.models import Q

from allocation.engine.planner import Job
from campaigns.models import PublishedRecord, TenantRecord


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
    held_back = models.BooleanField(
        default=False, help_text="Its plan did clearly worse than the current one in a backtest."
    )
    guarantees = models.JSONField(
        default=list, help_text="For each: exchange (its id), minimum, expected and shortfall."
    )
    plan_version = models.PositiveIntegerField("plan published", null=True)

    class Meta:
        ordering = ["-id"]
        constraints = [models.UniqueConstraint(fields=["tenant"], condition=Q(status="queued"), name="one_queued_run")]

    def __str__(self) -> str:
        return f"Run {self.pk}"


class LearnedRates(PublishedRecord):
    """The tenant's latest estimate of its rates. See allocation.learning."""

    as_of = models.DateTimeField()
    content = models.BinaryField()

    class Meta:
        constraints = [models.UniqueConstraint(fields=["tenant"], name="one_estimate_of_rates")]

    def __str__(self) -> str:
        return f"Rates as of {self.as_of}"
