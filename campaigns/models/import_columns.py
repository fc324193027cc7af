from django.db import models

from campaigns.models.base import TenantRecord
from campaigns.models.buyers import Advertiser


class ImportColumn(TenantRecord):
    """What someone said that a heading in their files means. An advertiser's word holds for its own imports only."""

    advertiser = models.ForeignKey(Advertiser, models.CASCADE, related_name="+", null=True, blank=True)
    heading = models.CharField(max_length=200)  # without its case and spacing
    field = models.CharField(max_length=40, blank=True)  # blank is ignored

    def __str__(self) -> str:
        return f"{self.heading}: {self.field or 'ignored'}"
