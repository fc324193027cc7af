from django.db import models

from campaigns.models.base import TenantRecord
from campaigns.models.buyers import Advertiser
from campaigns.models.delivery import once


class Alert(TenantRecord):
    """Something that operators should know soon. Each topic is raised once."""

    topic = models.CharField(max_length=100)
    message = models.TextField()
    page = models.CharField(max_length=200, blank=True, db_default="")  # the path of where to act on it
    advertiser = models.ForeignKey(Advertiser, models.PROTECT, related_name="+", null=True)  # who is told too
    created_at = models.DateTimeField("at", auto_now_add=True)

    class Meta:
        ordering = ["-id"]
        constraints = [once("alert", "topic")]

    def __str__(self) -> str:
        return self.message
