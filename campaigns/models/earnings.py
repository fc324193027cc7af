"""What happened in each app, and who got the money. Only the drain writes these records."""

from django.db import models

from campaigns.models.base import KeptRecord, TenantRecord
from campaigns.models.buyers import Advertiser
from campaigns.models.delivery import Hourly, once
from campaigns.models.publishers import Publisher
from campaigns.models.supply import AdUnit, App
from campaigns.units.names import MAX_NAME_LENGTH

SPLIT = ("earnings", "margin", "costs")  # they add up to what advertisers were billed
APP_COUNTERS = ("requests", "filled", "impressions", "clicks", *SPLIT)


class AppDelivery(KeptRecord):
    """One day of an ad unit. Rows that count requests have no advertiser, and those of posted offers no app."""

    day = models.DateField()
    publisher = models.ForeignKey(Publisher, models.PROTECT, related_name="+", null=True)  # who owned the app then
    app = models.ForeignKey(App, models.PROTECT, related_name="+", null=True)
    ad_unit = models.ForeignKey(AdUnit, models.PROTECT, related_name="+", null=True)
    country = models.CharField(max_length=3, blank=True)
    advertiser = models.ForeignKey(Advertiser, models.PROTECT, related_name="+", null=True)
    requests = models.BigIntegerField()
    filled = models.BigIntegerField()
    impressions = models.BigIntegerField()
    clicks = models.BigIntegerField()
    earnings = models.BigIntegerField()  # the publisher's share of the revenue
    margin = models.BigIntegerField()  # the tenant's
    costs = models.BigIntegerField()

    class Meta:
        constraints = [once("app_delivery", "day publisher app ad_unit country advertiser")]

    def __str__(self) -> str:
        return f"App delivery {self.pk}"


class InvalidTraffic(Hourly):
    """Requests that were refused and events that were not billed, for one reason."""

    REQUEST = "request"

    app = models.ForeignKey(App, models.PROTECT, related_name="+")
    kind = models.CharField(max_length=20)
    reason = models.CharField(max_length=40)
    count = models.BigIntegerField()

    class Meta:
        constraints = [once("invalid_traffic", "day hour app kind reason")]


class LiveAdPlacements(TenantRecord):
    """How often an exchange's ad won in an app, so that the publisher can find it and block it."""

    KEPT_DAYS = 30

    day = models.DateField()
    app = models.ForeignKey(App, models.PROTECT, related_name="+")
    ad = models.CharField(max_length=MAX_NAME_LENGTH)  # its `live_ad_key`
    domain = models.CharField(max_length=MAX_NAME_LENGTH, blank=True)
    count = models.BigIntegerField()

    class Meta:
        constraints = [once("live_ad_placements", "day app ad domain")]

    def __str__(self) -> str:
        return self.ad
