"""What publishers are owed: closed months, their statements, and payouts."""

from typing import Any

from django.core.exceptions import ValidationError
from django.db import models, transaction

from campaigns.models.base import FinalRecord, KeptRecord, audited_save
from campaigns.models.delivery import once
from campaigns.models.fields import BalanceField, MoneyField, validate_name
from campaigns.models.publishers import Publisher
from campaigns.units.names import MAX_NAME_LENGTH


class ClosedMonth(FinalRecord):
    """It and every month before it are closed."""

    month = models.DateField(help_text="Its first day.")
    created_at = models.DateTimeField("closed at", auto_now_add=True)

    class Meta:
        ordering = ["-month"]
        constraints = [once("closed_month", "month")]

    def __str__(self) -> str:
        return f"{self.month:%B %Y}"


class Statement(FinalRecord):
    """One publisher's month. It is saved when the month closes, and is a draft until then."""

    publisher = models.ForeignKey(Publisher, models.PROTECT, related_name="+")
    month = models.DateField()
    rows = models.JSONField(default=list)  # by app, under the names that they had
    opening_balance = BalanceField(default=0)
    earnings = BalanceField(default=0)
    late_earnings = BalanceField(default=0)  # of closed months, which arrived after those had closed
    returned = BalanceField(default=0)  # payouts that failed
    credits = BalanceField(default=0)
    payout = BalanceField(default=0)

    class Meta:
        ordering = ["-month"]
        constraints = [once("statement", "publisher month")]

    def __str__(self) -> str:
        return f"{self.publisher}, {self.month:%B %Y}"

    @property
    def closing_balance(self) -> int:
        return self.opening_balance + self.earnings + self.late_earnings + self.returned - self.credits - self.payout


class Payout(KeptRecord):
    """We record payments, and do not make them."""

    class Status(models.TextChoices):
        DUE = "due"
        SENT = "sent", "Sent to the bank"
        PAID = "paid"
        FAILED = "failed"

    publisher = models.ForeignKey(Publisher, models.PROTECT, related_name="+", editable=False)
    month = models.DateField(editable=False)
    amount = MoneyField(editable=False)
    status = models.CharField(
        max_length=10,
        choices=Status,
        default=Status.DUE,
        help_text="A failed payout goes back into the balance, on the next statement. That cannot be undone.",
    )
    reference = models.CharField(
        max_length=MAX_NAME_LENGTH, blank=True, validators=[validate_name], help_text="The bank's."
    )

    class Meta:
        ordering = ["-id"]
        constraints = [once("payout", "publisher month")]

    def __str__(self) -> str:
        return f"Payout to {self.publisher} for {self.month:%B %Y}"

    @transaction.atomic
    def save(self, *args: Any, **kwargs: Any) -> None:
        with audited_save(self):
            super().save(*args, **kwargs)

    def clean(self) -> None:
        """Call it in the transaction that saves, since it locks the record."""
        before = Payout.objects.select_for_update().get(pk=self.pk).status
        if before == self.Status.FAILED and self.status != before:
            raise ValidationError({"status": "Its money is back in the balance, and will be in the next payout."})
        if before == self.Status.PAID and self.status in (self.Status.DUE, self.Status.SENT):
            raise ValidationError({"status": "It has been paid. If the money came back, mark it as failed."})
