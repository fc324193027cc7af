"""How many ad spaces each period has."""

from django.core.exceptions import ValidationError
from django.db import models

from campaigns.models.base import PublishedRecord


class SlotRule(PublishedRecord):
    starts_at = models.TimeField(
        "from", help_text="Applies to periods that start from this local time until the next rule, or midnight."
    )
    slots = models.PositiveBigIntegerField("slots per period", null=True, blank=True, help_text="Blank is no limit.")

    class Meta:
        ordering = ["starts_at"]
        constraints = [
            models.UniqueConstraint(
                fields=["tenant", "starts_at"],
                name="slot_rule_once",
                violation_error_message="Another rule starts at this time.",
            )
        ]

    def __str__(self) -> str:
        return f"Slots from {self.starts_at:%H:%M}"


class ListedPeriod(PublishedRecord):
    """A scenario's periods need not tile a day. A sandbox that lists them has them as its one horizon."""

    start = models.DateTimeField()
    end = models.DateTimeField()
    slots = models.PositiveBigIntegerField(null=True, blank=True, help_text="Blank is no limit.")

    class Meta:
        ordering = ["start"]
        verbose_name = "scenario period"

    def __str__(self) -> str:
        return f"Period from {self.start:%Y-%m-%d %H:%M}"

    def clean(self) -> None:
        if not self.tenant.sandbox:
            raise ValidationError("Only a sandbox can list its periods.")
