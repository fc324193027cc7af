"""The last week's samples of traffic, and which of them a campaign would match. Use the tenant's scope."""

from collections.abc import Collection
from datetime import datetime, timedelta
from typing import NamedTuple

from django.db.models import Max, QuerySet
from django.db.models.functions import Coalesce

from campaigns.models import RequestSample
from campaigns.rules.samples import SampleFilter
from campaigns.rules.targeting import Targeting

MOST_SAMPLES = 5000
WINDOW = timedelta(days=7)
_DAY = timedelta(days=1)
_SHORTEST_SPAN = timedelta(minutes=1)


class Sampled(NamedTuple):
    requests: int  # that it stands for
    per_day: float
    at: datetime
    traits: dict[str, list[str]]
    floor: int  # per thousand
    winning_revenue: int
    rival_worth: int


def latest_week() -> QuerySet[RequestSample]:
    latest = RequestSample.objects.aggregate(at=Max("at"))["at"]
    return RequestSample.objects.filter(at__gt=latest - WINDOW) if latest else RequestSample.objects.none()


def read_samples(samples: QuerySet[RequestSample], most: int = MOST_SAMPLES) -> list[Sampled]:
    """In order of time. Of more than `most`, it takes some at even steps."""
    listed = list(samples.order_by("at").values_list("pk", "at"))
    if not listed:
        return []
    days = max(listed[-1][1] - listed[0][1], _SHORTEST_SPAN) / _DAY
    stride = len(listed) // most + 1
    chosen = samples.filter(pk__in=[pk for pk, _ in listed[::stride]]).order_by("at")
    columns = ("weight", "at", "traits", "floor", "winning_revenue", Coalesce("rival_worth", "winning_revenue"))
    return [Sampled(weight * stride, weight * stride / days, *rest) for weight, *rest in chosen.values_list(*columns)]


class Audience:
    """With no formats or sizes, its ads are taken to fit any."""

    def __init__(self, targeting: Targeting, formats: Collection[str], banner_sizes: Collection[str]) -> None:
        self._filter = SampleFilter(targeting)
        self._formats = formats
        self._banner_sizes = banner_sizes

    def has(self, sample: Sampled) -> bool:
        traits = sample.traits
        if not self._filter.accepts(traits):
            return False
        formats = set(traits["format"]).intersection(self._formats or traits["format"])
        if self._banner_sizes and traits["size"] and set(traits["size"]).isdisjoint(self._banner_sizes):
            formats.discard("banner")
        return bool(formats)
