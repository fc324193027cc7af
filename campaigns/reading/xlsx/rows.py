"""The rows of one sheet. Each ends at its last filled cell."""

import re
import string
from collections import defaultdict
from collections.abc import Iterator
from itertools import islice

from openpyxl.utils import column_index_from_string, range_boundaries

from campaigns.reading.numbers import take_apart
from campaigns.reading.sheets import LONGEST_ROW, MAX_COLUMNS, MERGED_AMOUNT, StoredNumber
from campaigns.reading.xlsx.archive import Archive, PastLimit
from campaigns.reading.xlsx.cells import TEXT_HOLDERS, Cells, within_length

MAX_MERGED_RANGES = 100_000

_MERGED = re.compile(rb'mergeCell ref="([A-Z]{1,3}[1-9][0-9]{0,6}:[A-Z]{1,3}[1-9][0-9]{0,6})"')
_LONGEST_MERGED = 50  # bytes of a match
# XML cannot hold either of these.
_BETWEEN_CELLS = "\x00"
_NUMBER_MARK = "\x01"

Row = dict[int, str]  # its filled cells, by column from 1


class Rows:
    """Each is kept as one text, in a tenth of the memory that its cells would take."""

    def __init__(self, archive: Archive, part: str, cells: Cells, most: int) -> None:
        rows = islice(_stored_rows(archive, part, cells), most)
        filled = _with_merged_cells(rows, _merged_ranges(archive, part))
        self._packed = [archive.keep(_packed(row)) for row in filled]
        while self._packed and not self._packed[-1]:  # a formatted sheet has many empty ones
            self._packed.pop()

    def __len__(self) -> int:
        return len(self._packed)

    def __iter__(self) -> Iterator[list[str]]:
        for packed in self._packed:
            texts = packed.decode().split(_BETWEEN_CELLS)
            yield [StoredNumber(text[1:]) if text[:1] == _NUMBER_MARK else text for text in texts]


def _check_length(characters: int) -> None:
    if characters > LONGEST_ROW:
        raise PastLimit(f"has a row of more than {LONGEST_ROW:,} characters")


def _packed(row: Row) -> str:
    _check_length(sum(map(len, row.values())))
    texts = [""] * max(row, default=0)
    for column, text in row.items():
        texts[column - 1] = _NUMBER_MARK + text if isinstance(text, StoredNumber) else text
    return _BETWEEN_CELLS.join(texts).rstrip(_BETWEEN_CELLS)


def _stored_rows(archive: Archive, part: str, cells: Cells) -> Iterator[Row]:
    """With the empty ones that the file leaves out."""
    row: Row = {}
    last_line = column = row_length = 0
    value = inline = formula = ""
    for name, parent, attributes, text in archive.elements(part):
        if name == "c":
            column = _column_of(attributes.get("r")) or column + 1
            stored = inline if inline and (not value or attributes.get("t") == "inlineStr") else value
            if (stored or formula) and column <= MAX_COLUMNS and (shown := cells.text_of(attributes, stored, formula)):
                row[column] = shown
                row_length += len(shown)
                _check_length(row_length)
            value = inline = formula = ""
        elif name == "v" and parent == "c":
            value = within_length(text)
        elif name == "t" and parent in TEXT_HOLDERS:
            inline = within_length(inline + text)
        elif name == "f" and parent == "c":
            formula = f"={text}"
        elif name == "row" and parent == "sheetData":
            line = int(float(attributes.get("r", last_line + 1)))
            if line <= last_line and not row:
                column = 0
                continue
            if line <= last_line:
                raise PastLimit(f"has row {line} after row {last_line}")
            yield from ({} for _ in range(last_line + 1, line))
            yield row
            last_line = line
            row = {}
            column = row_length = 0


def _column_of(reference: str | None) -> int:
    return int(column_index_from_string(reference.rstrip(string.digits))) if reference else 0


def _merged_ranges(archive: Archive, part: str) -> dict[int, dict[int, int]]:
    """The last row of each, by its first row and column. They stand below the rows, so they are searched for first."""
    ranges: defaultdict[int, dict[int, int]] = defaultdict(dict)
    for reference in islice(_merged_references(archive, part), MAX_MERGED_RANGES):
        column, first, _, last = range_boundaries(reference.decode())
        if last > first and column <= MAX_COLUMNS:
            ranges[first][column] = last
    return ranges


def _merged_references(archive: Archive, part: str) -> Iterator[bytes]:
    tail = b""
    for chunk in archive.chunks(part):
        yield from _MERGED.findall(tail + chunk)
        tail = chunk[-_LONGEST_MERGED:]


def _with_merged_cells(rows: Iterator[Row], ranges: dict[int, dict[int, int]]) -> Iterator[Row]:
    """A cell that is merged downwards holds for each row. An amount may be their sum, so it is refused."""
    reaching_down: dict[int, tuple[int, str]] = {}  # the last row and the text, by column
    for line, row in enumerate(rows, 1):
        if row:
            row |= {column: text for column, (last, text) in reaching_down.items() if line <= last}
        for column, last in ranges.get(line, {}).items():
            text = row.get(column, "")
            reaching_down[column] = last, text + MERGED_AMOUNT if _is_amount(text) else text
        yield row


def _is_amount(text: str) -> bool:
    try:
        take_apart(text).value(".")
    except ValueError:
        return False
    return True
