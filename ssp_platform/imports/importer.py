"""Imports every row of a file, or none. Use the tenant's scope."""

from collections.abc import Collection, Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from django.core.exceptions import ValidationError
from django.db import transaction

from campaigns.access.visibility import choosable
from campaigns.models import Advertiser, Tenant
from campaigns.reading.sheets import FileError
from campaigns.reading.tables import Table, is_figure, read_heading
from campaigns.reading.words import plain
from campaigns.rules.tenant import Grant
from ssp_platform.imports.ad_cells import CONTENT
from ssp_platform.imports.booking import Booking
from ssp_platform.imports.cells import Cells, read_dates
from ssp_platform.imports.columns import Meanings
from ssp_platform.imports.files import MAX_ROWS, Column, Upload, open_upload, read_plan


class Choices(NamedTuple):
    """What the user says of a file, where it does not say so itself."""

    mapping: Mapping[str, str] = {}  # a field for each of these headings; a blank ignores it
    skipped_sheets: Collection[str] = ()
    date_order: str = ""


class Problem(NamedTuple):
    row: int | None
    column: str | None
    message: str
    sheet: str = ""

    def __str__(self) -> str:
        if self.row is None:
            return self.message
        row = f"Sheet {self.sheet}, row {self.row}" if self.sheet else f"Row {self.row}"
        return f"{row}, column {self.column}: {self.message}"


@dataclass
class Outcome:
    rows: list[dict[str, Any]] = field(default_factory=list)  # what was understood
    errors: list[Problem] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    columns: list[Column] = field(default_factory=list)
    sheets: list[str] = field(default_factory=list)
    saved: bool = False


@transaction.atomic
def import_file(
    tenant: Tenant, grant: Grant, name: str, data: bytes, *, dry_run: bool, choices: Choices | None = None
) -> Outcome:
    """A dry run does everything and rolls it back, so it finds what a real one would."""
    choices = choices or Choices()
    meanings = Meanings(grant, choices.mapping)
    outcome = Outcome()
    try:
        upload = open_upload(name, data, meanings, choices.skipped_sheets)
        outcome = Outcome(notes=upload.notes, columns=list(upload.columns.values()), sheets=upload.sheets)
        if absent := [heading for heading in choices.mapping if read_heading(heading).key not in upload.columns]:
            raise FileError(f"{name}: has no column {absent[0][:40]!r} to map")
        tables = _read_tables(tenant, grant, upload, meanings)
        if not 1 <= sum(map(len, tables)) <= MAX_ROWS:
            raise FileError(f"{name}: needs 1 to {MAX_ROWS:,} rows below its header")
    except FileError as error:
        outcome.errors.append(Problem(None, None, str(error)))
        return outcome
    dates = read_dates(tables, choices.date_order)
    booking = Booking(tenant, grant)
    # A sheet of tags may stand before the plan whose campaigns it names.
    for table in sorted(tables, key=_holds_only_ads):
        outcome.notes += table.notes
        _import_table(booking, table, Cells(tenant, grant, table, dates), outcome)
    outcome.saved = not (dry_run or outcome.errors)
    if outcome.saved:
        meanings.remember()
    transaction.set_rollback(not outcome.saved)
    return outcome


def _read_tables(tenant: Tenant, grant: Grant, upload: Upload, meanings: Meanings) -> list[Table]:
    advertisers = set(choosable(grant, Advertiser).values_list("name", flat=True))
    tables = [read_plan(header, meanings, tenant.currency, advertisers) for header in upload.headers]
    for header, table in zip(upload.headers, tables, strict=True):
        if "advertiser" in table.cells:
            continue
        if not grant.advertiser_id:
            place = f"{table.sheet.source}, row {header.line}, column advertiser"
            raise FileError(f"{place}: is missing from the header; say which column holds the advertiser")
        table.cells["advertiser"] = list(advertisers) * len(table)  # it sees only itself
    return tables


def _holds_only_ads(table: Table) -> bool:
    return "amount" not in table.cells and bool(table.cells.keys() & CONTENT)


def _import_table(booking: Booking, table: Table, cells: Cells, outcome: Outcome) -> None:
    sheet = table.sheet.name
    for index, line in enumerate(table.lines):
        if index == len(table) - 1 and _ends_with_its_sum(table, cells):
            outcome.notes.append(f"{table.sheet.source}, row {line} is a total, and was left out.")
            break
        if index == 0 or index in table.breaks:
            booking.start_section()
        texts = {column: texts[index] for column, texts in table.cells.items()}
        try:
            outcome.rows.append({"row": line, "sheet": sheet, **booking.book(texts, cells)})
        except ValidationError as error:
            for column, messages in error.message_dict.items():
                outcome.errors.append(Problem(line, column.replace("name", "campaign"), messages[0], sheet))


def _ends_with_its_sum(table: Table, cells: Cells) -> bool:
    """A last row with the sum of the budgets above it, and either that label, or none and only figures."""
    names = table.cells.get("campaign", table.cells["advertiser"])
    filled = [texts[-1] for column, texts in table.cells.items() if texts[-1] and column != "advertiser"]
    is_unlabelled = len(table) > 1 and all(names[:-1]) and not names[-1]
    is_labelled = plain(names[-1]) in ("total", "totals", "grand total", "sum")
    if "amount" not in table.cells or not (is_labelled or (is_unlabelled and all(map(is_figure, filled)))):
        return False
    with suppress(ValueError):
        *amounts, total = (cells.read("amount", text) for text in table.cells["amount"] if text)
        return bool(sum(amounts) == total)
    return False
