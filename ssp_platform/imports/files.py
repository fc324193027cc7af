"""Reads an uploaded CSV or XLSX file as tables, one for each sheet that holds a plan."""

import csv
from collections.abc import Collection
from contextlib import suppress
from dataclasses import dataclass, field
from difflib import get_close_matches
from itertools import islice
from pathlib import Path

from campaigns.reading import workbooks
from campaigns.reading.currencies import check_currency, currencies_of
from campaigns.reading.dates import is_date
from campaigns.reading.sheets import MAX_COLUMNS, FileError, Sheet, csv_readings
from campaigns.reading.tables import HEADER_SEARCH_ROWS, Header, Table, find_header, read_heading, read_rows
from ssp_platform.imports.ad_cells import CONTENT, READERS
from ssp_platform.imports.columns import FIELDS, IGNORE, USUAL, Meanings
from ssp_platform.imports.remarks import currencies_in, labelled, remarks, scale_in

MAX_BYTES = 5 * 2**20
MAX_ROWS = 2000
MAX_LINES = 1_100_000  # Excel may save every empty row of a sheet
_OLD_WORKBOOK = b"\xd0\xcf\x11\xe0"


@dataclass
class Column:
    heading: str
    field: str  # blank is ignored
    example: str


@dataclass
class Upload:
    headers: list[Header] = field(default_factory=list)  # of the sheets that are read
    sheets: list[str] = field(default_factory=list)  # all that could be
    columns: dict[str, Column] = field(default_factory=dict)  # by key
    notes: list[str] = field(default_factory=list)


def open_upload(name: str, data: bytes, meanings: Meanings, skipped_sheets: Collection[str] = ()) -> Upload:
    path = Path(Path(name).name or "upload")
    readings, hidden = _sheets(path, data)
    upload = Upload(notes=[f"The sheet {sheet} is hidden, and was left out." for sheet in hidden])
    expected = {key for key, name in meanings.fields.items() if name}
    headers = [header for each in readings if (header := find_header(each, expected))]
    if not headers:
        raise FileError(f"{path}: found no header row; it should name columns such as advertiser and amount")
    plans = [header for header in headers if _holds_a_plan(header, meanings)] or headers
    upload.sheets = [header.sheet.name for header in plans if header.sheet.name]
    if unknown := set(skipped_sheets) - {header.sheet.name for header in headers}:
        raise FileError(f"{path}: has no sheet {min(unknown)[:40]!r} to skip")
    for header in headers:
        if header.sheet.name in skipped_sheets:
            upload.notes.append(f"The sheet {header.sheet.name} was left out, as you chose.")
        elif header in plans:
            upload.headers.append(header)
            _list_columns(upload, header, meanings)
        else:
            upload.notes.append(f"The sheet {header.sheet.name} has no columns that are known, and was left out.")
    if len(upload.columns) > MAX_COLUMNS:
        raise FileError(f"{path}: has more than {MAX_COLUMNS} columns")
    if ignored := [column for column in upload.columns.values() if not column.field]:
        upload.notes.append(f"These columns are ignored: {', '.join(map(_with_guess, ignored))}.")
    return upload


def _holds_a_plan(header: Header, meanings: Meanings) -> bool:
    """A sheet of specifications has ads' sizes and lengths, and no ads."""
    fields = [name for heading in header.headings if (name := meanings.fields.get(heading.key))]
    if set(fields).isdisjoint(CONTENT):
        fields = [name for name in fields if name not in READERS]
    return header.known > 1 and len(fields) > 1


def _sheets(path: Path, data: bytes) -> tuple[list[list[Sheet]], list[str]]:
    """The ways to read each sheet, and the names of those that are hidden."""
    if len(data) > MAX_BYTES:
        raise FileError(f"{path}: larger than the limit of {MAX_BYTES // 2**20} MB")
    if data.startswith(_OLD_WORKBOOK):
        raise FileError(f"{path}: this is an XLS workbook, or one with a password; save it as XLSX or CSV")
    if not data.startswith(workbooks.SIGNATURE):
        if max(data.count(b"\n"), data.count(b"\r")) > MAX_LINES:
            raise FileError(f"{path}: has more than {MAX_LINES:,} lines")
        return [csv_readings(path, data)], []
    sheets, hidden = workbooks.read_workbook(path, data, 10 * (MAX_ROWS + HEADER_SEARCH_ROWS))
    return [[sheet] for sheet in sheets], hidden


def _with_guess(column: Column) -> str:
    """A misspelt exclusion would otherwise be easy to miss."""
    key = read_heading(column.heading).key
    alike = [] if key in USUAL else get_close_matches(key, USUAL, 1, 0.85)
    return f"{column.heading} (is it {USUAL[alike[0]]}?)" if alike else column.heading


def _examples(header: Header) -> dict[int, str]:
    """The first value of each column, by position."""
    examples: dict[int, str] = {}
    with suppress(csv.Error):  # reading the rows names the place
        for row in islice(header.sheet.rows(), header.line, header.line + HEADER_SEARCH_ROWS):
            headed = enumerate(row[: len(header.headings)])
            examples = {at: cell.strip()[:80] for at, cell in headed if cell.strip(" -")} | examples
    return examples


def _positions(header: Header, meanings: Meanings) -> dict[str, int]:
    named = [(at, heading.key) for at, heading in enumerate(header.headings) if meanings.fields.get(heading.key)]
    positions: dict[str, int] = {}
    for position, key in sorted(named, key=lambda column: meanings.precedence(column[1])):
        positions.setdefault(meanings.fields[key], position)
    # Google Ad Manager's Start time and End time hold the dates too.
    for time, day in (("start_time", "start_date"), ("end_time", "end_date")):
        if time in positions and day not in positions and _holds_a_date(_examples(header).get(positions[time], "")):
            positions[day] = positions.pop(time)
    return dict(sorted(positions.items(), key=lambda column: column[1]))


def _holds_a_date(text: str) -> bool:
    return is_date(text) or text.isalpha()  # such as Immediately, or Unlimited


def _list_columns(upload: Upload, header: Header, meanings: Meanings) -> None:
    fields = {position: name for name, position in _positions(header, meanings).items()}
    examples = _examples(header)
    for position, heading in enumerate(header.headings):
        if heading.key:
            column = Column(heading.text, fields.get(position, IGNORE), examples.get(position, ""))
            known = upload.columns.setdefault(heading.key, column)
            known.field = known.field or column.field


def read_plan(header: Header, meanings: Meanings, currency: str, advertisers: Collection[str]) -> Table:
    """Its cells are by field."""
    positions = _positions(header, meanings)
    place = f"{header.sheet.source}, row {header.line}"
    _refuse_repeats(header, positions, meanings)
    if not positions.keys() & {"amount", "impression_goal", "goal", *CONTENT}:
        raise FileError(f"{place}, column amount: is missing from the header; say which column holds the budget")
    table = read_rows(header, positions, advertisers, MAX_ROWS)
    if len(table) > MAX_ROWS:
        raise FileError(f"{header.sheet.source}: needs 1 to {MAX_ROWS:,} rows below its header")
    _check_units(header, positions, table, currency)
    if "advertiser" not in positions and (client := labelled(header, "advertiser")):
        table.cells["advertiser"] = [client] * len(table)
    if "campaign" not in positions and positions.keys() & CONTENT and (campaign := labelled(header, "campaign")):
        table.cells["campaign"] = [campaign] * len(table)
    if not positions.keys() & {"flight", "start_date", "end_date"}:
        for name in ("flight", "start_date", "end_date"):
            if dates := labelled(header, name):
                table.cells[name] = [dates] * len(table)
    return table


def _check_units(header: Header, positions: dict[str, int], table: Table, currency: str) -> None:
    source = header.sheet.source
    around = remarks(header)
    headings = [header.headings[position].text for position in positions.values()]
    if scaled := scale_in([*around, *headings]):
        raise FileError(f"{source}: {scaled[:60]!r} scales its figures; write them in full, and remove those words")
    place = f"{source}, row {header.line}"
    stated = [(f"{place}, column {name}", unit) for name, unit in table.units.items() if currencies_of(unit)]
    stated += [(source, sign) for sign in (labelled(header, "currency"), *currencies_in(around)) if sign]
    for where, sign in stated:
        try:
            check_currency(sign, currency)
        except ValueError as problem:
            raise FileError(f"{where}: {problem}") from None


def _refuse_repeats(header: Header, positions: dict[str, int], meanings: Meanings) -> None:
    """Two columns with an equal claim to one field."""
    claims = [
        (meanings.fields[heading.key], meanings.precedence(heading.key))
        for heading in header.headings
        if meanings.fields.get(heading.key)
    ]
    for position in positions.values():
        key = header.headings[position].key
        name = meanings.fields[key]
        is_read = name not in READERS or positions.keys() & CONTENT
        if is_read and claims.count((name, meanings.precedence(key))) > 1:
            raise FileError(
                f"{header.sheet.source}, row {header.line}, column {name}: appears more than once in the header; "
                f"only one column can be the {FIELDS[name].label.lower()}"
            )
