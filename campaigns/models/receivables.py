"""What lowers an advertiser's debt: its payments, and credits. A mistake is corrected with a new record."""

from typing import Any

from django.core.exceptions import ValidationError
from django.db import models, transaction
from django.db.models import Q

from campaigns.models.base import FinalRecord, announce_change
from campaigns.models.buyers import Advertiser
from campaigns.models.fields import MoneyField, validate_name
from campaigns.models.publishers import Publisher
from campaigns.models.supply import App
from campaigns.units.names import MAX_NAME_LENGTH


class Settlement(FinalRecord):
    advertiser = models.ForeignKey(Advertiser, models.PROTECT, related_name="+")
    date = models.DateField(editable=False, help_text="The day on which statements show it.")

    class Meta:
        abstract = True

    @transaction.atomic
    def save(self, *args: Any, **kwargs: Any) -> None:
        super().save(*args, **kwargs)
        announce_change(self.tenant.pk, "rules")  # it moves the advertiser's credit


class Payment(Settlement):
    amount = MoneyField()
    is_refund = models.BooleanField(
        "refund", default=False, help_text="The money went back to the advertiser, or was recorded by mistake."
    )
    reference = models.CharField(
        max_length=MAX_NAME_LENGTH,
        blank=True,
        validators=[validate_name],
        help_text="The bank's. With one, a payment cannot be recorded twice.",
    )

    class Meta:
        ordering = ["-id"]
        constraints = [
            models.UniqueConstraint(
                fields=["advertiser", "reference", "is_refund"],
                condition=~Q(reference=""),
                name="payment_once",
                violation_error_message="A payment with this reference is recorded already.",
            )
        ]

    def __str__(self) -> str:
        return f"{'Refund to' if self.is_refund else 'Payment from'} {self.advertiser}"

    @property
    def received(self) -> int:
        return -self.amount if self.is_refund else self.amount

    def clean(self) -> None:
        if self.amount == 0:
            raise ValidationError({"amount": "The amount must be more than 0."})
        if self.is_refund and self.amount and self.amount > self._paid_so_far():
            raise ValidationError({"amount": "This is more than the advertiser has paid."})

    def _paid_so_far(self) -> int:
        return sum(payment.received for payment in Payment.objects.filter(advertiser=self.advertiser_id))


class Credit(Settlement):
    """With dates, a publisher or an app, it is for that traffic, and its publishers give back what they earned."""

    amount = MoneyField(blank=True, help_text="Blank is all that the traffic was billed.")
    reason = models.CharField(
        max_length=MAX_NAME_LENGTH, validators=[validate_name], help_text="The advertiser and the publishers see this."
    )
    start_date = models.DateField("traffic from", null=True, blank=True)
    end_date = models.DateField("traffic to", null=True, blank=True, help_text="Included.")
    publisher = models.ForeignKey(Publisher, models.PROTECT, related_name="+", null=True, blank=True)
    app = models.ForeignKey(App, models.PROTECT, related_name="+", null=True, blank=True)

    class Meta:
        ordering = ["-id"]

    def __str__(self) -> str:
        return f"Credit to {self.advertiser}"

    @property
    def is_for_traffic(self) -> bool:
        return any((self.start_date, self.end_date, self.publisher_id, self.app_id))

    def clean(self) -> None:
        if self.amount == 0:
            raise ValidationError({"amount": "The amount must be more than 0."})
        if self.start_date and self.end_date and self.end_date < self.start_date:
            raise ValidationError({"end_date": "The end date is before the start date."})
        if self.amount is None and not (self.start_date and self.end_date):
            raise ValidationError({"amount": "Give an amount, or the first and last days of the traffic."})


class CreditLine(FinalRecord):
    """The part of a credit that is for one app on one day, so that no traffic is credited twice."""

    credit = models.ForeignKey(Credit, models.PROTECT, related_name="+")
    day = models.DateField()
    publisher = models.ForeignKey(Publisher, models.PROTECT, related_name="+", null=True)
    app = models.ForeignKey(App, models.PROTECT, related_name="+", null=True)
    amount = models.BigIntegerField()
    earnings = models.BigIntegerField()  # that the publisher gives back

    def __str__(self) -> str:
        return f"Line {self.pk} of credit {self.credit_id}"
