"""Delivery between two local days, both included."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date
from typing import Any

from django.db.models import QuerySet, Sum
from django.utils import timezone

from campaigns.access.visibility import visible
from campaigns.models import AdDelivery, Delivery, Latency, Notices, Rejections, Requests
from campaigns.models.delivery import COUNTERS
from campaigns.models.traffic import FILLED
from campaigns.rules.tenant import Grant
from campaigns.units.months import last_day_of

# The columns that each grouping adds to a row, with where they come from.
GROUPINGS = {
    "day": {"date": "day"},
    "hour": {"hour": "hour"},
    "exchange": {"exchange": "budget__exchange__name", "exchange_id": "budget__exchange"},
    "advertiser": {"advertiser": "budget__advertiser__name", "advertiser_id": "budget__advertiser"},
    "campaign": {"campaign": "campaign__name", "campaign_id": "campaign"},
    "ad": {"ad": "ad__name", "ad_id": "ad"},
    "app": {"app": "app__name", "app_id": "app"},
    "country": {"country": "country"},
}
DEFAULT_GROUPING = ("day", "exchange", "advertiser")
FILTERS = {
    "exchange": "budget__exchange",
    "advertiser": "budget__advertiser",
    "budget": "budget",
    "campaign": "campaign",
    "ad": "ad",
    "app": "app",
}
_BY_AD = {"campaign", "ad", "app", "country"}


Row = dict[str, Any]


@dataclass(frozen=True)
class Report:
    grant: Grant
    first: date
    last: date
    group_by: Sequence[str] = DEFAULT_GROUPING
    filters: Mapping[str, int] = field(default_factory=dict)

    measures = (*COUNTERS, "completion_rate")

    @property
    def columns(self) -> dict[str, str]:
        return {name: source for grouping in self.group_by for name, source in GROUPINGS[grouping].items()}

    def _within(self, records: QuerySet) -> QuerySet:
        return visible(self.grant, records.filter(day__range=(self.first, self.last)))

    def _delivered(self) -> QuerySet:
        # The drain writes both tables from the same counts, in one transaction. The coarser one is quicker.
        model = Delivery if _BY_AD.isdisjoint([*self.group_by, *self.filters]) else AdDelivery
        conditions = {FILTERS[name]: value for name, value in self.filters.items()}
        return self._within(model.objects.filter(**conditions))

    def rows(self, start: int = 0, count: int | None = None, *, largest_first: bool = False) -> list[Row]:
        sources = list(self.columns.values())
        sums = self._delivered().values_list(*sources).annotate(*map(Sum, COUNTERS))
        ordering = [f"{source}__id" if source in FILTERS.values() else source for source in sources]
        if largest_first:
            ordering.insert(0, "-spend__sum")
        end = start + count if count else count
        names = [*self.columns, *COUNTERS]
        rows = [dict(zip(names, values, strict=True)) for values in sums.order_by(*ordering)[start:end]]
        for row in rows:
            row["completion_rate"] = _completion_rate(row)
            if "hour" in self.group_by:
                row["hour"] = timezone.localtime(row["hour"])
        return rows

    def totals(self) -> Row:
        sums = self._delivered().aggregate(**{f"all_{name}": Sum(name, default=0) for name in COUNTERS})
        totals = {name: int(sums[f"all_{name}"]) for name in COUNTERS}
        return {**totals, "completion_rate": _completion_rate(totals)}

    def rejections(self) -> dict[str, int]:
        """Offers by reason, most first."""
        own = {name: value for name, value in self.filters.items() if name in ("exchange", "advertiser", "campaign")}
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


def _completion_rate(counts: Row) -> float | None:
    """At most 1, though a player's report of a start may be lost."""
    return round(min(counts["completes"] / counts["starts"], 1.0), 4) if counts["starts"] else None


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
    )
