"""A report as a CSV or XLSX download. Users' text stays text."""

import csv
import io
from collections.abc import Sequence
from datetime import datetime
from decimal import Decimal
from typing import Any

from django.core.exceptions import ValidationError
from django.http import HttpResponse

from campaigns.reports.measures import MONEY_COLUMNS
from campaigns.reports.report import BaseReport, Row
from campaigns.reports.settlements import Settlements
from campaigns.units.money import format_micros

MOST_ROWS = 100_000
FORMATS = {
    "csv": "text/csv; charset=utf-8",
    "xlsx": "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet",
}
_STARTS_FORMULA = ("=", "+", "-", "@")

Table = Sequence[Sequence[Any]]  # its first row is the header


def export(report: BaseReport, kind: str, name: str, settled: Settlements | None = None) -> HttpResponse:
    table = table_of(report)
    if settled and (
        settled.credits or settled.payments
    ):  # in columns of their own, so that the others still add up to what was billed
        blanks = [None] * len(table[0])
        table = [
            [*table[0], "item", "amount"],
            *([*row, None, None] for row in table[1:]),
            *([*blanks, item, in_units(amount)] for item, amount in settled.lines),
        ]
    return download(table, kind, f"{name}-{report.first}-to-{report.last}")


def download(table: Table, kind: str, name: str) -> HttpResponse:
    headers = {"Content-Disposition": f'attachment; filename="{name}.{kind}"'}
    return HttpResponse(file_of(table, kind), content_type=FORMATS[kind], headers=headers)


def file_of(table: Table, kind: str) -> bytes:
    return _as_csv(table) if kind == "csv" else _as_xlsx(table)


def in_units(micros: int) -> Decimal:
    return Decimal(format_micros(int(micros)))


def table_of(report: BaseReport) -> Table:
    rows = report.rows(count=MOST_ROWS + 1)
    if len(rows) > MOST_ROWS:
        raise ValidationError(f"An export holds {MOST_ROWS:,} rows at the most. Choose fewer days or groupings.")
    columns = [*report.columns, *report.measures]
    compared = [f"{name}_{part}" for name in report.measures for part in ("previous", "change") if report.previous]
    return [[*columns, *compared], *([_cell(name, row[name]) for name in columns] + _comparison(row) for row in rows)]


def _comparison(row: Row) -> list[Any]:
    cells = []
    for name, before in row.get("previous", {}).items():
        cells += [_cell(name, before), row["change"][name]]
    return cells


def _cell(column: str, value: Any) -> Any:
    if column in MONEY_COLUMNS and value is not None:
        return in_units(value)
    return value.isoformat() if isinstance(value, datetime) else value


def _as_csv(table: Table) -> bytes:
    text = io.StringIO()
    writer = csv.writer(text, quoting=csv.QUOTE_NONNUMERIC)
    for row in table:
        writer.writerow([_never_a_formula(cell) for cell in row])
    return text.getvalue().encode("utf-8-sig")


def _never_a_formula(cell: Any) -> Any:
    """CSV has no types, so a leading apostrophe is all that keeps a spreadsheet from running a name as a formula."""
    looks_like_one = isinstance(cell, str) and cell.lstrip().startswith(_STARTS_FORMULA)
    return f"'{cell}" if looks_like_one else cell


def _as_xlsx(table: Table) -> bytes:
    from openpyxl import Workbook  # slow to import, and seldom needed
    from openpyxl.cell import WriteOnlyCell

    book = Workbook(write_only=True)
    sheet = book.create_sheet("Delivery")

    def text_cell(value: str) -> Any:
        cell = WriteOnlyCell(sheet, value.replace("\ufffe", "").replace("\uffff", ""))
        cell.data_type = "s"
        return cell

    for row in table:
        sheet.append([text_cell(value) if isinstance(value, str) else value for value in row])
    content = io.BytesIO()
    book.save(content)
    return content.getvalue()
