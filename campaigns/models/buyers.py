"""Who buys ad space: advertisers, through exchanges."""

from django.core.exceptions import ValidationError
from django.db import models

from campaigns.fields import validate_name
from campaigns.models.base import PublishedRecord
from campaigns.names import MAX_NAME_LENGTH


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
    required_impressions = models.PositiveBigIntegerField(
        null=True, blank=True, help_text="The most placements that it takes in a day. Blank is no limit."
    )
    guaranteed_impressions = models.PositiveBigIntegerField(
        null=True,
        blank=True,
        help_text="The fewest placements that it is promised in a day. The adaptive policy gives up revenue to meet it.",
    )

    def clean(self) -> None:
        if self.required_impressions is not None and (self.guaranteed_impressions or 0) > self.required_impressions:
            raise ValidationError({"guaranteed_impressions": "This is more than its required impressions allow."})


class Advertiser(Buyer):
    pass
