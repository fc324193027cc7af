"""Rows of text from each sheet of an XLSX workbook, as a person sees its cells."""

import io
import re
import zipfile
from datetime import datetime, time
from decimal import Decimal
from itertools import islice
from pathlib import Path
from typing import Any

from campaigns.reading.currencies import currencies_of
from campaigns.reading.numbers import take_apart
from campaigns.reading.sheets import FileError, Sheet, StoredNumber, visible_text

SIGNATURE = b"PK\x03\x04"
MAX_UNPACKED_BYTES = 50 * 2**20
MAX_SHEETS = 50
MAX_COLUMNS = 200
MAX_MERGED_RANGES = 100_000
MERGED_AMOUNT = ", merged with the row above"

_MERGED = re.compile(rb'mergeCell ref="([A-Z]{1,3}[1-9][0-9]*:[A-Z]{1,3}[1-9][0-9]*)"')
_LITERALS = re.compile(r'"[^"]*"|[\\_*].|\[[^\]]*\]')
_SIGNS = re.compile(r'\[\$([^\]-]*)[^\]]*\]|\[[^\]]*\]|[_*].|"([^"]*)"|((?:\\?[^\s\d#?.,;()_*@"\[\\+-])+)')


def read_workbook(path: Path, data: bytes, most_rows: int) -> tuple[list[Sheet], list[str]]:
    """Its visible sheets, and the names of its hidden ones. `most_rows` counts empty rows too, over all sheets."""
    from openpyxl import load_workbook  # slow to import, and seldom needed

    try:
        if sum(member.file_size for member in zipfile.ZipFile(io.BytesIO(data)).infolist()) > MAX_UNPACKED_BYTES:
            raise FileError(f"{path}: unpacks to more than the limit of {MAX_UNPACKED_BYTES // 2**20} MB")
        values = load_workbook(io.BytesIO(data), read_only=True, data_only=True)
        formulas = load_workbook(io.BytesIO(data), read_only=True)
        if len(values.worksheets) > MAX_SHEETS:
            raise FileError(f"{path}: has more than {MAX_SHEETS} sheets")
        hidden = [sheet.title for sheet in values.worksheets if sheet.sheet_state != "visible"]
        sheets = []
        for sheet in values.worksheets:
            if sheet.title in hidden:
                continue
            rows = _rows(sheet, formulas[sheet.title], most_rows + 1)
            most_rows -= len(rows)
            if most_rows < 0:
                raise FileError(f"{path}: has too many rows; keep only the sheets that are to be read")
            _fill_merged_cells(rows, _merged_ranges(data, sheet))
            source = f"{path}, sheet {sheet.title}"
            sheets.append(Sheet(source, rows.__iter__, name=sheet.title, epoch=values.epoch.date()))
    except FileError:
        raise
    except Exception:  # openpyxl has no error type of its own for a damaged file
        raise FileError(f"{path}: not a readable XLSX workbook") from None
    return sheets, hidden


def _rows(values: Any, formulas: Any, most: int) -> list[list[str]]:
    for sheet in (values, formulas):
        sheet.reset_dimensions()  # some programs write a wrong size
    pairs = zip(
        values.iter_rows(max_col=MAX_COLUMNS), formulas.iter_rows(max_col=MAX_COLUMNS, values_only=True), strict=True
    )
    rows = [list(map(_cell_text, cells, written)) for cells, written in islice(pairs, most)]
    while rows and not any(rows[-1]):  # a formatted sheet has many empty ones
        rows.pop()
    return rows


def _merged_ranges(data: bytes, sheet: Any) -> list[str]:
    """openpyxl leaves these out when it streams a sheet."""
    markup = zipfile.ZipFile(io.BytesIO(data)).read(sheet._worksheet_path)
    return [found.decode() for found in _MERGED.findall(markup)[:MAX_MERGED_RANGES]]


def _fill_merged_cells(rows: list[list[str]], ranges: list[str]) -> None:
    """A cell that is merged downwards holds for each row. An amount may be their sum, so it is refused."""
    from openpyxl.utils import range_boundaries

    cells_left = len(rows) * MAX_COLUMNS  # ranges that overlap must not make it slow
    for reference in ranges:
        column, first, _, last = range_boundaries(reference)
        if first > len(rows) or column > len(rows[first - 1]) or cells_left < 0:
            continue
        text = rows[first - 1][column - 1]
        cells_left -= len(rows[first:last])
        for row in rows[first:last]:
            if any(row):
                row[column - 1] = text + MERGED_AMOUNT if _is_amount(text) else text


def _is_amount(text: str) -> bool:
    try:
        take_apart(text).value(".")
    except ValueError:
        return False
    return True


def _cell_text(cell: Any, formula: Any) -> str:
    value = cell.value
    if value is None:
        # A formula that was never calculated must not read as a blank. One that gave "" has the type of a text.
        return "" if formula is None or cell.data_type == "str" else str(formula)
    if isinstance(value, datetime) and value.time() == time():
        return value.date().isoformat()
    if type(value) in (int, float):
        number = Decimal(value if isinstance(value, int) else f"{value:.15g}")  # as many digits as Excel shows
        return StoredNumber(_number_text(number, cell.number_format or ""))
    return visible_text(str(value).replace("_x000D_", "\r"))  # openpyxl leaves a carriage return escaped


def _number_text(number: Decimal, number_format: str) -> str:
    """With the percent or currency sign that its format shows."""
    if "%" in _LITERALS.sub("", number_format):
        return f"{(number * 100).normalize():f}%"
    shown = ("".join(parts).replace("\\", "").strip() for parts in _SIGNS.findall(number_format))
    sign = next((text for text in shown if currencies_of(text)), "")
    return f"{number:f} {sign}".rstrip()
