"""Who buys ad space: advertisers, through exchanges."""

from django.core.exceptions import ValidationError
from django.db import models

from campaigns.fields import validate_name
from campaigns.models.base import PublishedRecord
from campaigns.names import MAX_NAME_LENGTH

DIRECT = "Direct-sold"


class Buyer(PublishedRecord):
    name = models.CharField(
        max_length=MAX_NAME_LENGTH, validators=[validate_name], help_text="Offers refer to it by exactly this name."
    )
    paused = models.BooleanField(default=False, help_text="Nothing is placed for it while it is paused.")

    class Meta:
        abstract = True
        ordering = ["name"]
        constraints = [
            models.UniqueConstraint(
                fields=["tenant", "name"], name="%(class)s_name_once", violation_error_message="This name is taken."
            )
        ]

    def __str__(self) -> str:
        return self.name


class Exchange(Buyer):
    class Billing(models.TextChoices):
        PLACEMENT = "placement", "At placement: the whole expected expense, at once"
        EVENTS = "events", "By events: impressions, clicks and conversions"

    billing = models.CharField(
        max_length=10,
        choices=Billing,
        default=Billing.PLACEMENT,
        help_text="For its posted offers. Stored campaigns are always billed by events.",
    )
    is_direct = models.BooleanField("built in", default=False, editable=False)
    required_impressions = models.PositiveBigIntegerField(
        null=True, blank=True, help_text="The most placements that it takes in a day. Blank is no limit."
    )
    guaranteed_impressions = models.PositiveBigIntegerField(
        null=True,
        blank=True,
        help_text="The fewest placements that it is promised in a day. The adaptive policy aims to meet it.",
    )

    @classmethod
    def direct(cls) -> "Exchange":
        """The tenant's built-in exchange, for campaigns that it sells itself."""
        return cls.objects.get(is_direct=True)

    def clean(self) -> None:
        if self.required_impressions is not None and (self.guaranteed_impressions or 0) > self.required_impressions:
            raise ValidationError({"guaranteed_impressions": "This is more than its required impressions allow."})


class Advertiser(Buyer):
    pass
