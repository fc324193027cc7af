from django.core.exceptions import ValidationError
from django.core.validators import MaxValueValidator, MinValueValidator
from django.db import models

from campaigns.models.base import PublishedRecord, TenantRecord
from campaigns.models.delivery import once
from campaigns.rules.holdouts import Change

_AUCTION_TYPES = {Change.FIRST_PRICE: 1, Change.SECOND_PRICE: 2}


class Holdout(PublishedRecord):
    snapshot_part = "catalog"

    class Status(models.TextChoices):
        RUNNING = "running"
        STOPPED = "stopped"
        WITHDRAWN = "withdrawn"  # because it lost

    change = models.CharField(
        max_length=20,
        choices={
            Change.LEARNED_FLOORS.value: "Learned floors",
            Change.FIRST_PRICE.value: "First price",
            Change.SECOND_PRICE.value: "Second price",
            Change.NOTHING.value: "Nothing, to see what chance does",
        },
        help_text="Learned floors act only under second price, and only on live bids.",
    )
    holdout_percent = models.PositiveSmallIntegerField(
        "held out (%)",
        default=10,
        validators=[MinValueValidator(1), MaxValueValidator(99)],
        help_text="The share of auctions that keeps the old setting. At 50, the answer comes soonest.",
    )
    status = models.CharField(max_length=10, choices=Status, default=Status.RUNNING, editable=False)
    started_at = models.DateTimeField("started", auto_now_add=True)
    ended_at = models.DateTimeField("ended", null=True, editable=False)

    class Meta:
        ordering = ["-id"]
        constraints = [
            models.UniqueConstraint(
                fields=["tenant", "change"], condition=models.Q(status="running"), name="holdout_running_once"
            )
        ]

    def __str__(self) -> str:
        return f"Holdout {self.pk}: {self.get_change_display().lower()}"

    def clean(self) -> None:
        if not self._state.adding:
            return
        rivals = list(_AUCTION_TYPES) if self.change in _AUCTION_TYPES else [self.change]
        if Holdout.objects.filter(status=self.Status.RUNNING, change__in=rivals).exists():
            raise ValidationError({"change": "A holdout of this setting is running already. Stop that first."})
        if any(self.change == change and self.tenant.auction_type == code for change, code in _AUCTION_TYPES.items()):
            raise ValidationError({"change": "Live bids pay that already, so this would change nothing."})
        is_trying_second_price = Holdout.objects.filter(status=self.Status.RUNNING, change=Change.SECOND_PRICE).exists()
        if self.change == Change.LEARNED_FLOORS and self.tenant.auction_type == 1 and not is_trying_second_price:
            raise ValidationError({"change": "Floors earn nothing under first price, which live bids pay here."})


class HoldoutBucket(TenantRecord):
    """What was billed for some of one day's auctions. Only the drain writes it."""

    holdout = models.ForeignKey(Holdout, models.PROTECT, related_name="+")
    day = models.DateField()
    is_changed = models.BooleanField()
    bucket = models.PositiveSmallIntegerField()
    auctions = models.BigIntegerField()
    sales = models.BigIntegerField()
    revenue = models.BigIntegerField()

    class Meta:
        constraints = [once("holdout_bucket", "holdout day is_changed bucket")]

    def __str__(self) -> str:
        return f"Holdout bucket {self.pk}"
