"""What was delivered and billed, and what was turned down."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import date

from django.db.models import QuerySet, Sum

from campaigns.access.visibility import visible
from campaigns.models import Delivery, Latency, Notices, Rejections, Requests, Role
from campaigns.models.delivery import COUNTERS
from campaigns.models.traffic import FILLED
from campaigns.reports.dimensions import DIMENSIONS
from campaigns.reports.measures import MEASURES, Measure
from campaigns.reports.report import BaseReport, stored_values
from campaigns.rules.tenant import Grant
from campaigns.units.months import last_day_of

GROUPINGS = tuple(name for name in DIMENSIONS if name != "budget")
DEFAULT_GROUPING = ("day", "exchange", "advertiser")
_STATED = (*COUNTERS, "completion_rate")
_RATES = ("ctr", "ecpm", "viewable_rate")


@dataclass(frozen=True)
class Report(BaseReport):
    name = "delivery"
    records = Delivery
    groupings = GROUPINGS
    filterable = tuple(name for name in DIMENSIONS if name not in ("day", "hour"))
    main_measure = "spend"

    group_by: Sequence[str] = DEFAULT_GROUPING

    @classmethod
    def offered(cls, grant: Grant) -> dict[str, Measure]:
        """A buyer's eCPM is of what it paid. Requests are the whole tenant's, so it does not see them."""
        if grant.role == Role.OPERATOR:
            return {name: MEASURES[name] for name in (*_STATED, *_RATES, "requests", "fill_rate")}
        measures = {name: MEASURES[name] for name in (*_STATED, *_RATES)}
        measures["ecpm"] = replace(MEASURES["ecpm"], counter="spend")
        return measures

    @classmethod
    def usual_columns(cls, grant: Grant) -> list[str]:
        engagement = ["impressions", "clicks", "ctr"]
        viewing = ["viewable_rate", "completion_rate"]
        if grant.role == Role.OPERATOR:
            return ["requests", "fill_rate", *engagement, "revenue", "ecpm", *viewing]
        return [*engagement, "conversions", "spend", "ecpm", *viewing]

    def _within(self, records: QuerySet) -> QuerySet:
        return visible(self.grant, records.filter(day__range=(self.first, self.last)))

    def rejections(self) -> dict[str, int]:
        """Offers by reason, most first."""
        filtered = [name for name in ("exchange", "advertiser", "campaign") if name in self.filters]
        own = {f"{name}__in": stored_values(self.filters[name]) for name in filtered}
        rejected = self._within(Rejections.objects.filter(**own)).values_list("reason")
        return dict(rejected.annotate(total=Sum("offers")).order_by("-total", "reason"))

    def notices(self) -> dict[str, dict[str, int]]:
        """Hits on tracking links that billed nothing, by kind and reason."""
        notices: dict[str, dict[str, int]] = {}
        sums = self._within(Notices.objects.all()).values_list("kind", "reason").annotate(Sum("count"))
        for kind, reason, count in sums:
            notices.setdefault(kind, {})[reason] = count
        return notices

    def outcomes(self) -> dict[str, int]:
        """Ad spaces, by whether they were filled or why not."""
        requests = self._within(Requests.objects.all()).values_list("outcome")
        return dict(requests.annotate(total=Sum("count")).order_by("-total"))

    def latency(self, *quantiles: float) -> list[float | None]:
        """In milliseconds."""
        sums = self._within(Latency.objects.all()).values_list("up_to_microseconds").annotate(Sum("count"))
        buckets = list(sums.order_by("up_to_microseconds"))
        return [_milliseconds_at(quantile, buckets) for quantile in quantiles]


def _milliseconds_at(quantile: float, buckets: Sequence[tuple[int, int]]) -> float | None:
    total = sum(count for _, count in buckets)
    running = 0
    for up_to_microseconds, count in buckets:
        running += count
        if running >= quantile * total:
            return up_to_microseconds / 1000
    return None


def fill_rate(outcomes: Mapping[str, int]) -> float | None:
    return outcomes.get(FILLED, 0) / sum(outcomes.values()) if outcomes else None


def statement(grant: Grant, month: date, party: str, party_id: int) -> Report:
    """One advertiser's or exchange's month, by the other party and campaign."""
    other_party = "exchange" if party == "advertiser" else "advertiser"
    return Report(
        grant=grant,
        first=month.replace(day=1),
        last=last_day_of(month),
        group_by=(other_party, "campaign"),
        filters={party: party_id},
        chosen=_STATED,
    )
