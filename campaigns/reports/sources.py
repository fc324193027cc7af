"""Which table answers a report."""

from collections.abc import Collection
from typing import Any, NamedTuple

from django.db.models import Q, QuerySet

from campaigns.access.visibility import may_see, party_id
from campaigns.models import EveryAdHour, EveryBudgetHour, EveryDetail, Role
from campaigns.models.delivery import COUNTERS
from campaigns.models.rollups import ROLLUPS, DeliveryByBuyer, DeliveryDetail, Rollup
from campaigns.reports.periods import Period, blocks_of
from campaigns.rules.tenant import Grant


class Source(NamedTuple):
    model: Any
    paths: dict[str, str]  # to each dimension that it has
    counters: tuple[str, ...]
    block_days: tuple[int, ...] = ()  # none in the views

    def covering(self, period: Period, *, day_by_day: bool) -> Q:
        if not self.block_days:
            return Q(day__range=period)
        return _in_blocks(period, (1,) if day_by_day else self.block_days)


def rows_within(rollup: type[Rollup], period: Period) -> QuerySet:
    """Those that count each of these days once."""
    return rollup.objects.filter(_in_blocks(period, rollup.block_days))


def _in_blocks(period: Period, block_days: tuple[int, ...]) -> Q:
    condition = Q(pk__in=[])
    for blocks in blocks_of(period, block_days):
        condition |= Q(days=blocks.days, day__range=blocks.period)
    return condition


def _paths(*columns: str) -> dict[str, str]:
    names = [column.removesuffix("_id") for column in ("day", *columns)]
    return {name: name for name in names}


_BY_BUDGET = _paths("hour", "budget") | {"exchange": "budget__exchange", "advertiser": "budget__advertiser"}
_NEVER_PACKED = [model for model in ROLLUPS if model is not DeliveryDetail]
_SOURCES = (
    *(Source(model, _paths(*model.dimensions), model.counters, model.block_days) for model in _NEVER_PACKED),
    Source(EveryDetail, _paths(*DeliveryDetail.dimensions), COUNTERS),
    Source(EveryBudgetHour, _BY_BUDGET, COUNTERS),
    Source(EveryAdHour, _BY_BUDGET | _paths("campaign", "ad", "app", "country"), COUNTERS),
)


def source_for(grant: Grant, dimensions: Collection[str]) -> Source | None:
    """The smallest that has them all."""
    for source in _SOURCES:
        if may_see(grant, source.model) and set(dimensions) <= set(source.paths):
            return source
    return None


def shortcut_for(grant: Grant, dimensions: Collection[str]) -> Source | None:
    """A smaller table than a buyer's own, which holds the whole tenant's delivery. It is for a sole buyer only."""
    if grant.role not in (Role.EXCHANGE, Role.ADVERTISER):
        return None
    smallest = source_for(Grant(Role.OPERATOR), dimensions)
    own = source_for(grant, dimensions)
    return smallest if smallest != own and own and own.model is not DeliveryByBuyer else None


def is_sole_buyer(grant: Grant, period: Period) -> bool:
    """Whether all that was delivered on these days was its own, and is alike in every table."""
    of_others = ~Q(**{grant.role: party_id(grant)})
    before_formats = Q(format="")  # of such delivery, only the tenant's tables know the ad unit
    return not rows_within(DeliveryByBuyer, period).filter(of_others | before_formats).exists()
