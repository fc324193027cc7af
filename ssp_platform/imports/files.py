"""Reads an uploaded CSV or XLSX file as a table."""

import csv
import io
import zipfile
from datetime import datetime, time
from decimal import Decimal
from itertools import islice
from pathlib import Path
from typing import Any

from allocation.scenarios.errors import ScenarioError
from allocation.scenarios.tables import HEADER_SEARCH_ROWS, Table, parse_table
from campaigns.rules.targeting import DIMENSIONS

MAX_BYTES = 5 * 2**20
MAX_UNPACKED_BYTES = 50 * 2**20
MAX_ROWS = 2000
MAX_COLUMNS = 100
REQUIRED = ("advertiser", "amount")
OPTIONAL = (
    *("exchange", "daily_cap", "start_date", "end_date", "pacing", "percentages", "carry_over"),
    *("campaign", "status", "cpm", "cpc", "cpa", "frequency_cap", "frequency_hours"),
    *("daily_impression_cap", "daily_click_cap", "more_frequency_caps", "rotation", "start_time", "end_time"),
    *("impression_goal", "share_of_voice"),
    *DIMENSIONS,
    *(f"exclude_{name}" for name in DIMENSIONS),
)


def read_upload(name: str, data: bytes) -> Table:
    path = Path(Path(name).name or "upload")
    if len(data) > MAX_BYTES:
        raise ScenarioError(f"{path}: larger than the limit of {MAX_BYTES // 2**20} MB")
    table = parse_table(
        path, _workbook_as_csv(path, data) if data.startswith(b"PK\x03\x04") else data, REQUIRED, OPTIONAL
    )
    if not 1 <= len(table) <= MAX_ROWS:
        raise ScenarioError(f"{path}: needs 1 to {MAX_ROWS:,} rows below its header")
    return table


def _workbook_as_csv(path: Path, data: bytes) -> bytes:
    from openpyxl import load_workbook  # slow to import, and seldom needed

    most_rows = 10 * (MAX_ROWS + HEADER_SEARCH_ROWS)  # formatted sheets have many empty ones
    try:
        if sum(member.file_size for member in zipfile.ZipFile(io.BytesIO(data)).infolist()) > MAX_UNPACKED_BYTES:
            raise ScenarioError(f"{path}: unpacks to more than the limit of {MAX_UNPACKED_BYTES // 2**20} MB")
        books = [load_workbook(io.BytesIO(data), read_only=True, data_only=computed) for computed in (True, False)]
        for sheets in zip(*(book.worksheets for book in books), strict=True):
            for sheet in sheets:
                sheet.reset_dimensions()  # some programs write a wrong size
            values, formulas = (
                list(islice(s.iter_rows(max_col=MAX_COLUMNS, values_only=True), most_rows + 1)) for s in sheets
            )
            if sheets[0].sheet_state == "visible" and any(
                "advertiser" in str(row).lower() for row in values[:HEADER_SEARCH_ROWS]
            ):
                break
    except ScenarioError:
        raise
    except Exception:  # openpyxl has no error type of its own for a damaged file
        raise ScenarioError(f"{path}: not a readable XLSX workbook") from None
    if len(values) > most_rows and any(values[-1]):
        raise ScenarioError(f"{path}: has more than {MAX_ROWS:,} rows")
    text = io.StringIO()
    csv.writer(text).writerows(map(_cell_text, *rows) for rows in zip(values, formulas, strict=True))
    return text.getvalue().encode()


def _cell_text(value: Any, formula: Any) -> str:
    if value is None:  # a formula that was never calculated must not read as a blank
        return "" if formula is None else str(formula)
    if isinstance(value, datetime) and value.time() == time():
        return value.date().isoformat()
    if isinstance(value, float):
        return f"{Decimal(f'{value:.15g}'):.10f}"  # ten places cannot be taken for thousands
    return str(value)
