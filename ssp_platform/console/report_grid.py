"""One page of a report, as its template takes it."""

from dataclasses import replace
from typing import Any, NamedTuple

from campaigns.admin.figures import NONE, measured
from campaigns.reports.choices import word_label
from campaigns.reports.dimensions import DIMENSIONS, UNKNOWN, column_of
from campaigns.reports.measures import MEASURES
from campaigns.reports.questions import Question
from campaigns.reports.report import BaseReport, Row
from ssp_platform.console.figures import percent

PAGE_ROWS = 100
_ONLY_IF_MEASURED = ("viewable_rate", "completion_rate")


class Header(NamedTuple):
    label: str
    link: str  # which sorts by it
    order: str  # as aria-sort has it; blank unless the rows are sorted by it
    is_figure: bool


class Cell(NamedTuple):
    value: str
    before: str = ""
    change: str = ""


class Line(NamedTuple):
    names: list[str]
    cells: list[Cell]


def grid(report: BaseReport, question: Question, page: int, **kept: Any) -> dict[str, Any]:
    """Its links repeat the question, and the parameters that are `kept`."""
    report = replace(report, chosen=question.columns or report.usual_columns(report.grant))
    totals = report.totals()
    if not question.columns:
        unmeasured = [name for name in _ONLY_IF_MEASURED if totals[name] is None]
        report = replace(report, chosen=[name for name in report.chosen if name not in unmeasured])
    start = (page - 1) * PAGE_ROWS
    rows = report.rows(start, PAGE_ROWS + 1)
    shown = rows[:PAGE_ROWS]
    return {
        "headers": _headers(report, question, kept),
        "name_count": len(report.dimensions),
        "totals": _cells(report, totals),
        "lines": [Line([_name(each, row) for each in report.dimensions], _cells(report, row)) for row in shown],
        "left_out": [MEASURES[name].label for name in question.columns if name not in report.available],
        "first_row": start + 1,
        "last_row": start + len(shown),
        "earlier": question.as_query(page=page - 1, **kept) if page > 1 else "",
        "later": question.as_query(page=page + 1, **kept) if len(rows) > PAGE_ROWS else "",
    }


def _headers(report: BaseReport, question: Question, kept: dict[str, Any]) -> list[Header]:
    labels = {column_of(name): DIMENSIONS[name].label for name in report.dimensions}
    labels |= {name: measure.label for name, measure in report.measures.items()}
    headers = []
    for column, label in labels.items():
        is_figure = column in report.measures
        order = {column: "ascending", f"-{column}": "descending"}.get(report.sort, "")
        descends_next = order == "ascending" if order else is_figure
        link = question.as_query(sort=f"-{column}" if descends_next else column, **kept)
        headers.append(Header(label=label, link=link, order=order, is_figure=is_figure))
    return headers


def _name(dimension: str, row: Row) -> str:
    value = row[column_of(dimension)]
    if dimension == "hour":
        return f"{value:%Y-%m-%d %H:%M %Z}"
    if not value:
        return "Exchange demand" if dimension in ("campaign", "ad") else word_label(UNKNOWN)
    return word_label(value) if DIMENSIONS[dimension].values else str(value)


def _cells(report: BaseReport, row: Row) -> list[Cell]:
    if report.previous is None:
        return [Cell(measured(name, row[name])) for name in report.measures]
    cells = []
    for name in report.measures:
        before = measured(name, row["previous"][name])
        change = row["change"][name]
        shown_change = "" if change is None else percent(change, signed=True)
        cells.append(Cell(measured(name, row[name]), "" if before == NONE else before, shown_change))
    return cells
