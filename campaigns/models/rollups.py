"""Delivery, added up in the ways that reports ask for it. The drain writes these with the hourly totals.

Every table holds all of the delivery, so a report reads the smallest one that has its dimensions.
"""

from typing import ClassVar

from django.db import models

from campaigns.models.base import KeptRecord
from campaigns.models.delivery import COUNTERS, once
from campaigns.models.packs import unchecked_tenant

SUPPLY_COUNTERS = ("requests", "filled", "earnings")
BLOCK_DAYS = (28, 7, 1)  # each divides the one before. A block starts at a multiple of its length from 0001-01-01
MULTI_FORMAT = "multi-format"  # of a request that would take several

_BUYER = ("exchange_id", "advertiser_id")
_AD = (*_BUYER, "budget_id", "campaign_id", "ad_id")
_SCREEN = ("format", "device")
_INVENTORY = ("publisher_id", "app_id", "ad_unit_id", "country", *_SCREEN)


def _key(model: str) -> models.ForeignKey:
    """Unchecked and unindexed, since the drain writes these by the thousand."""
    return models.ForeignKey(
        f"campaigns.{model}", models.PROTECT, related_name="+", null=True, db_constraint=False, db_index=False
    )


def _once(name: str, dimensions: tuple[str, ...]) -> models.UniqueConstraint:
    return once(name, " ".join(["days", "day", *(column.removesuffix("_id") for column in dimensions)]))


class Counted(KeptRecord):
    """Has a column for each of COUNTERS."""

    placements = models.BigIntegerField()
    impressions = models.BigIntegerField()
    clicks = models.BigIntegerField()
    conversions = models.BigIntegerField()
    revenue = models.BigIntegerField()
    spend = models.BigIntegerField()
    unbilled = models.BigIntegerField()
    viewable_impressions = models.BigIntegerField()
    starts = models.BigIntegerField()
    first_quartiles = models.BigIntegerField()
    midpoints = models.BigIntegerField()
    third_quartiles = models.BigIntegerField()
    completes = models.BigIntegerField()
    skips = models.BigIntegerField()
    errors = models.BigIntegerField()

    class Meta:
        abstract = True


class Rollup(Counted):
    dimensions: ClassVar[tuple[str, ...]]
    counters: ClassVar[tuple[str, ...]] = COUNTERS
    block_days: ClassVar[tuple[int, ...]] = (1,)  # with several, each event is in one row of each length

    tenant = unchecked_tenant()
    day = models.DateField()  # the first of its block
    days = models.SmallIntegerField()

    class Meta:
        abstract = True

    def __str__(self) -> str:
        return f"{self._meta.verbose_name} {self.pk}"


class _WithSupply(Rollup):
    """A request belongs to no buyer, so only the tables without one count requests."""

    counters = (*COUNTERS, *SUPPLY_COUNTERS)

    requests = models.BigIntegerField()
    filled = models.BigIntegerField()
    earnings = models.BigIntegerField()

    class Meta:
        abstract = True


class _OfBuyer(models.Model):
    exchange = _key("Exchange")
    advertiser = _key("Advertiser")

    class Meta:
        abstract = True


class _OfAd(_OfBuyer):
    budget = _key("Budget")
    campaign = _key("Campaign")
    ad = _key("Ad")

    class Meta:
        abstract = True


class _OfScreen(models.Model):
    format = models.CharField(max_length=20, blank=True)
    device = models.CharField(max_length=20, blank=True)

    class Meta:
        abstract = True


class _OfInventory(_OfScreen):
    """What is not known is null or blank."""

    publisher = _key("Publisher")  # who owned the app then
    app = _key("App")
    ad_unit = _key("AdUnit")
    country = models.CharField(max_length=3, blank=True)

    class Meta:
        abstract = True


class DeliveryByHour(_WithSupply):
    dimensions = ("hour",)

    hour = models.DateTimeField()

    class Meta:
        constraints = [_once("delivery_by_hour", ("hour",))]


class DeliveryByPublisher(_WithSupply, _OfScreen):
    dimensions = ("publisher_id", *_SCREEN)
    block_days = BLOCK_DAYS

    publisher = _key("Publisher")

    class Meta:
        constraints = [_once("delivery_by_publisher", ("publisher_id", *_SCREEN))]
        indexes = [models.Index(fields=["publisher", "days", "day"])]


class DeliveryByBuyer(Rollup, _OfBuyer, _OfScreen):
    dimensions = (*_BUYER, *_SCREEN)

    class Meta:
        constraints = [_once("delivery_by_buyer", (*_BUYER, *_SCREEN))]


class DeliveryByAd(Rollup, _OfAd):
    dimensions = _AD
    block_days = BLOCK_DAYS

    class Meta:
        constraints = [_once("delivery_by_ad", _AD)]
        indexes = [models.Index(fields=[party, "days", "day"]) for party in ("advertiser", "campaign")]


class DeliveryByAdAndDevice(Rollup, _OfAd):
    dimensions = (*_AD, "device")
    block_days = BLOCK_DAYS

    device = models.CharField(max_length=20, blank=True)

    class Meta:
        constraints = [_once("delivery_by_ad_and_device", (*_AD, "device"))]
        indexes = [models.Index(fields=[party, "days", "day"]) for party in ("advertiser", "campaign")]


class DeliveryByInventory(_WithSupply, _OfInventory):
    dimensions = _INVENTORY
    block_days = BLOCK_DAYS

    class Meta:
        constraints = [_once("delivery_by_inventory", _INVENTORY)]
        indexes = [models.Index(fields=["publisher", "days", "day"])]


class DeliveryDetail(Rollup, _OfAd, _OfInventory):
    """Its old days are packed, so read it through EveryDetail."""

    dimensions = (*_AD, *_INVENTORY)

    class Meta:
        constraints = [_once("delivery_detail", (*_AD, *_INVENTORY))]
        indexes = [models.Index(fields=[party, "day"]) for party in ("advertiser", "campaign", "publisher", "app")]


ROLLUPS: tuple[type[Rollup], ...] = (  # smallest first
    DeliveryByHour,
    DeliveryByPublisher,
    DeliveryByBuyer,
    DeliveryByAd,
    DeliveryByInventory,
    DeliveryByAdAndDevice,
    DeliveryDetail,
)


def spend_by_budget(**conditions: object) -> dict[int, int]:
    """Over all days. Use the tenant's scope."""
    blocks = DeliveryByAd.objects.filter(days=BLOCK_DAYS[0], **conditions)
    return {pk: int(spend) for pk, spend in blocks.values_list("budget").annotate(models.Sum("spend"))}
