"""What was asked of the platform. Only the drain writes these records."""

from django.db import models

from campaigns.models.base import TenantRecord
from campaigns.models.delivery import Hourly, once
from campaigns.models.packs import unchecked_tenant

FILLED = "filled"


class Requests(Hourly):
    """Ad spaces, by whether they were filled, or why not."""

    outcome = models.CharField(max_length=40)
    count = models.BigIntegerField()

    class Meta:
        constraints = [once("requests", "day hour outcome")]


class Latency(Hourly):
    """Calls, by how long the worker had taken when it handed its decision to the ledger."""

    up_to_microseconds = models.BigIntegerField()
    count = models.BigIntegerField()

    class Meta:
        constraints = [once("latency", "day hour up_to_microseconds")]


class Notices(Hourly):
    """Hits on tracking links that billed nothing: win notices, and those that were ignored, by reason."""

    kind = models.CharField(max_length=20)
    reason = models.CharField(max_length=40)
    count = models.BigIntegerField()

    class Meta:
        constraints = [once("notices", "day hour kind reason")]


class ViewingEvent(TenantRecord):
    """A viewable impression or a video's event, kept while its link works so that a rebuilt ledger counts it once."""

    tenant = unchecked_tenant()
    reference = models.CharField(max_length=40)
    kind = models.CharField(max_length=20)
    link_expires = models.DateTimeField()

    class Meta:
        indexes = [models.Index(fields=["tenant", "id"], name="viewing_event_in_order")]

    def __str__(self) -> str:
        return f"{self.kind} of {self.reference}"


class RequestSample(TenantRecord):
    """An ad space as targeting sees it, for forecasts. It holds nothing that identifies a device."""

    at = models.DateTimeField()
    weight = models.PositiveIntegerField()
    traits = models.JSONField()  # the values of each targeting dimension, and `format`
    floor = models.BigIntegerField()  # per thousand
    winning_revenue = models.BigIntegerField()
    rival_worth = models.BigIntegerField(null=True)  # of the best ad that is not promised, if it is shown

    class Meta:
        indexes = [models.Index(fields=["tenant", "at"])]

    def __str__(self) -> str:
        return f"Request at {self.at}"
