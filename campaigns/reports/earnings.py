"""What apps asked for and earned, between two local days, both included."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date

from django.db.models import QuerySet, Sum

from campaigns.access.visibility import visible
from campaigns.models import AppDelivery, Role
from campaigns.models.earnings import APP_COUNTERS
from campaigns.reports.delivery import Row
from campaigns.rules.tenant import Grant

# The columns that each grouping adds to a row, with where they come from.
GROUPINGS = {
    "day": {"date": "day"},
    "publisher": {"publisher": "publisher__name", "publisher_id": "publisher_id"},
    "app": {"app": "app__name", "app_id": "app_id"},
    "ad_unit": {"app": "app__name", "app_id": "app_id", "ad_unit": "ad_unit__name", "ad_unit_id": "ad_unit_id"},
    "country": {"country": "country"},
}
FILTERS = ("publisher", "app", "ad_unit")
_PUBLISHERS_MEASURES = ("requests", "fill_rate", "impressions", "clicks", "earnings", "ecpm")


@dataclass(frozen=True)
class EarningsReport:
    grant: Grant
    first: date
    last: date
    group_by: Sequence[str] = ("day",)
    filters: Mapping[str, int] = field(default_factory=dict)

    @property
    def columns(self) -> dict[str, str]:
        return {name: source for grouping in self.group_by for name, source in GROUPINGS[grouping].items()}

    @property
    def measures(self) -> tuple[str, ...]:
        """A publisher does not see what advertisers paid."""
        return (*_PUBLISHERS_MEASURES, "margin", "costs") if self.grant.role == Role.OPERATOR else _PUBLISHERS_MEASURES

    def rows(self, start: int = 0, count: int | None = None, *, largest_first: bool = False) -> list[Row]:
        sources = list(self.columns.values())
        sums = self._delivered().values(*sources).annotate(**self._sums())
        ordering = ["-all_earnings", *sources] if largest_first else sources
        end = start + count if count else count
        return [
            {name: values[source] for name, source in self.columns.items()} | self._measured(values)
            for values in sums.order_by(*ordering)[start:end]
        ]

    def totals(self) -> Row:
        return self._measured(self._delivered().aggregate(**self._sums()))

    def _delivered(self) -> QuerySet:
        return visible(self.grant, AppDelivery.objects.filter(day__range=(self.first, self.last), **self.filters))

    def _sums(self) -> dict[str, Sum]:
        return {f"all_{name}": Sum(name, default=0) for name in APP_COUNTERS}

    def _measured(self, sums: Row) -> Row:
        counts = {name: int(sums[f"all_{name}"]) for name in APP_COUNTERS}
        derived = {
            "fill_rate": round(counts["filled"] / counts["requests"], 4) if counts["requests"] else None,
            "ecpm": counts["earnings"] * 1000 // counts["impressions"] if counts["impressions"] else None,
        }
        every = counts | derived
        return {name: every[name] for name in self.measures}
