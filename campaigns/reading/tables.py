"""Finds the table in a sheet: its header below any titles, and its rows without totals, units and footnotes."""

import csv
import re
from collections.abc import Callable, Collection, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from itertools import islice
from math import inf
from typing import NamedTuple, TypeVar

from campaigns.reading.currencies import currencies_of
from campaigns.reading.numbers import take_apart
from campaigns.reading.sheets import FileError, Sheet
from campaigns.reading.words import plain

HEADER_SEARCH_ROWS = 50

_LONGEST_HEADING = 200
_MOST_HEADINGS = 1000
_ASIDE_FOR_A_ROW = 10
_WITH_UNIT = re.compile(r"([^(\[]+)[(\[](?:in )?([^)\]]+)[)\]]\W*|(.+?)(?: in)?[ _]([^ _]{1,4})")
_PLAIN_UNIT = re.compile(r"[-–—#%]|n/a|count|number|text|date|utc|required|optional|[ymd]{1,4}([-/.][ymd]{1,4}){2}")
_TOTAL = re.compile(r"(\w+ )?(sub ?)?totals?( \w+){0,3}|sum|summe|gesamt(summe)?|totale|totaal|合計|合计|итого")

T = TypeVar("T")


class Heading(NamedTuple):
    text: str
    key: str  # without its case, spacing and unit
    unit: str  # as in Budget (EUR)


class Header(NamedTuple):
    sheet: Sheet
    line: int
    headings: list[Heading]
    known: int  # how many of them were expected
    titles: list[list[str]]  # the rows above it


@dataclass
class Table:
    sheet: Sheet
    cells: dict[str, list[str]]  # by column
    units: dict[str, str]  # by column, from its heading or a row below it
    lines: list[int] = field(default_factory=list)  # of each data row, as a spreadsheet numbers them
    notes: list[str] = field(default_factory=list)
    breaks: set[int] = field(default_factory=set)  # the data rows that follow a total or a remark, by index

    def __len__(self) -> int:
        return len(self.lines)

    def error(self, row: int, column: str, problem: str) -> FileError:
        return FileError(f"{self.sheet.source}, row {self.lines[row]}, column {column}: {problem}")

    def column(self, name: str, parse: Callable[[str], T]) -> list[T]:
        """Parse a column, each distinct text once. A ValueError becomes an error that names the cell."""
        parsed = {}
        for text in dict.fromkeys(self.cells[name]):
            try:
                parsed[text] = parse(text)
            except ValueError as problem:
                raise self.error(self.cells[name].index(text), name, str(problem)) from None
        return [parsed[text] for text in self.cells[name]]


def read_heading(text: str) -> Heading:
    text = " ".join(text[:_LONGEST_HEADING].replace("\0", "").split())
    name = text
    unit = ""
    if found := _WITH_UNIT.fullmatch(text):
        last = found[2] or found[4]
        # Unless it is in brackets or capitals, a last word such as All or Top is no currency.
        is_sign = last == "%" or (last == last.upper() and currencies_of(last))
        if is_sign or (found[2] and _is_unit(last)):
            name = found[1] or found[3]
            unit = last
    return Heading(text, plain(name).replace(" ", "")[:_LONGEST_HEADING] or name.casefold(), unit)


def _is_unit(text: str) -> bool:
    return bool(_PLAIN_UNIT.fullmatch(text.casefold()) or currencies_of(text))


def find_header(readings: Sequence[Sheet], expected: Collection[str]) -> Header | None:
    """Of all the ways to read a sheet, the row with the most expected keys. Short of two, that with most words."""
    headers = []
    for sheet in readings:
        rows: list[list[str]] = []
        with suppress(csv.Error):  # the wrong separator can make a quote look open
            rows.extend(row[:_MOST_HEADINGS] for row in islice(sheet.rows(), HEADER_SEARCH_ROWS))
        for line, row in enumerate(rows, 1):
            headings = [read_heading(cell) for cell in row]
            known = len({heading.key for heading in headings if heading.key in expected})
            headers.append(Header(sheet, line, headings, known, rows[: line - 1]))
    return max((header for header in headers if _words_in(header)), key=_likelihood, default=None)


def _words_in(header: Header) -> int:
    return sum(bool(heading.key) and not is_figure(heading.text) for heading in header.headings)


def _likelihood(header: Header) -> tuple[int, int]:
    return (header.known, 0) if header.known > 1 else (0, _words_in(header))


def read_rows(header: Header, positions: Mapping[str, int], names: Collection[str] = (), most: float = inf) -> Table:
    """The columns at these positions. A row that starts with one of the names is never taken for a total.

    It stops one row past the most.
    """
    sheet = header.sheet
    units = {name: header.headings[position].unit for name, position in positions.items()}
    table = Table(sheet, {name: [] for name in positions}, units, notes=list(sheet.notes))
    targets = [(position, table.cells[name].append) for name, position in positions.items()]
    needed = max(positions.values()) + 1
    width = max(position for position, heading in enumerate(header.headings) if heading.text) + 1
    first_heading = next(heading.text.casefold() for heading in header.headings if heading.text)
    shared_texts: dict[str, str] = {}  # values repeat, so one copy of each keeps memory low
    line = header.line
    try:
        for line, row in enumerate(islice(sheet.rows(), header.line, None), line + 1):  # noqa: B020
            label = next(filter(None, map(str.strip, row)), "")
            if not label or (label.casefold() == first_heading and list(map(read_heading, row)) == header.headings):
                continue  # the header comes again where files were joined
            if label not in names and _set_aside(table, line, label, row, positions):
                if len(table.notes) > _ASIDE_FOR_A_ROW * most:
                    raise FileError(f"{sheet.source}: has more than {_ASIDE_FOR_A_ROW * most:,} totals and remarks")
                continue
            if not sheet.separator:
                row += [""] * (needed - len(row))  # a workbook leaves out empty cells
            elif len(row) < needed or any(cell.strip() for cell in row[width:]):
                raise _misshapen(sheet, line, row, positions)
            table.lines.append(line)
            for position, append in targets:
                cell = row[position]
                append(shared_texts.setdefault(cell, cell.strip()) if type(cell) is str else cell)
            if len(table.lines) > most:
                break
    except csv.Error as problem:
        raise FileError(f"{sheet.source}, row {line + 1}: {problem}; is a quote left open?") from None
    return table


def _set_aside(table: Table, line: int, label: str, row: list[str], positions: Mapping[str, int]) -> bool:
    """Whether a row holds no data. The table's notes then say so."""
    if label[0].isdigit():
        return False
    filled = [cell.strip() for cell in row if cell.strip()]
    if not table.lines and all(_is_unit(cell.strip("()[]")) for cell in filled):
        stated = {name: row[at].strip(" ()[]") for name, at in positions.items() if at < len(row)}
        table.units |= {name: unit for name, unit in stated.items() if unit}
        kind = "holds units"
    elif _TOTAL.fullmatch(plain(label[:80])) and all(map(is_figure, filled[1:])):
        kind = "is a total"
    elif len(filled) == 1 and (label.startswith(("```", "#", "*")) or len(label.split()) > 3):
        kind = "is a remark"
    else:
        return False
    table.notes.append(f"{table.sheet.source}, row {line} {kind}, and was left out.")
    table.breaks.add(len(table))
    return True


def is_figure(cell: str) -> bool:
    """A number, or what a row of totals has in place of one."""
    try:
        take_apart(cell)
    except ValueError:
        return cell.casefold() in ("-", "–", "—", "n/a") or cell.startswith("=")
    return True


def _misshapen(sheet: Sheet, line: int, row: list[str], positions: Mapping[str, int]) -> FileError:
    if missing := [name for name, position in positions.items() if position >= len(row)]:
        return FileError(f"{sheet.source}, row {line}, column {missing[0]}: the row ends before this column")
    return FileError(
        f"{sheet.source}, row {line}, column {len(row)}: more cells than the header has; "
        f"put quotes around a value that contains {sheet.separator!r}"
    )
