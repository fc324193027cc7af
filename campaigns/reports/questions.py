"""What a person asks of a report. Saved views store these, so a new field needs a default."""

from dataclasses import replace
from datetime import date
from typing import Any
from urllib.parse import urlencode

import msgspec

from campaigns.reports.delivery import Report
from campaigns.reports.dimensions import filter_parameter
from campaigns.reports.earnings import EarningsReport
from campaigns.reports.periods import Period, finished_period_of, period_before, period_of
from campaigns.reports.report import BaseReport
from campaigns.rules.tenant import Grant

REPORTS: dict[str, type[BaseReport]] = {report.name: report for report in (Report, EarningsReport)}


class Question(msgspec.Struct, frozen=True, kw_only=True):
    preset: str = ""
    days: Period | None = None  # if there is no preset
    group_by: list[str] = []
    filters: dict[str, list[int | str]] = {}
    columns: list[str] = []
    sort: str = ""
    compare: bool = False

    @classmethod
    def from_stored(cls, stored: Any) -> "Question":
        return msgspec.convert(stored, cls)

    def as_stored(self) -> Any:
        return msgspec.to_builtins(self)

    def as_query(self, **changes: Any) -> str:
        """For the console's URL."""
        parameters: dict[str, Any] = {
            **(self.days._asdict() if self.days else {"dates": self.preset}),
            **dict(zip(("group_by", "then_by"), self.group_by, strict=False)),
            **{filter_parameter(name): values for name, values in self.filters.items()},
            "columns": self.columns,
            "sort": self.sort,
            "compare": "on" if self.compare else "",
            **changes,
        }
        return urlencode({name: value for name, value in parameters.items() if value}, doseq=True)

    def period(self, today: date) -> Period:
        return self.days or period_of(self.preset, today)

    def finished_period(self, today: date) -> Period:
        return self.days or finished_period_of(self.preset, today)

    def put_to(self, kind: type[BaseReport], grant: Grant, period: Period) -> BaseReport:
        """A column or an order that has lost its meaning, with a new grouping or a new role, is dropped."""
        report = kind(
            grant=grant,
            first=period.first,
            last=period.last,
            group_by=self.group_by,
            filters=self.filters,
            chosen=self.columns,
            previous=period_before(period, self.preset) if self.compare else None,
        )
        is_sortable = self.sort.removeprefix("-") in (*report.columns, *report.available)
        return replace(report, sort=self.sort if is_sortable else _usual_sort(report))


def _usual_sort(report: BaseReport) -> str:
    """Time runs forwards. Otherwise the largest come first, by a figure that is shown."""
    leading = report.columns[0]
    if leading in ("date", "hour"):
        return leading
    shown = report.chosen or report.usual_columns(report.grant)
    sizes = [name for name in ("earnings", "revenue", "spend", *shown) if name in shown and name in report.available]
    return f"-{sizes[0]}" if sizes else leading
