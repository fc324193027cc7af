"""Finds a workbook's sheets, and reads those that are visible."""

from pathlib import Path
from typing import NamedTuple

from openpyxl.utils.datetime import MAC_EPOCH, WINDOWS_EPOCH

from campaigns.reading.sheets import Sheet
from campaigns.reading.xlsx.archive import Archive, PastLimit
from campaigns.reading.xlsx.cells import Cells
from campaigns.reading.xlsx.rows import Rows
from campaigns.units.names import MAX_NAME_LENGTH

MAX_SHEETS = 50
_USUAL_PARTS = {"sharedStrings": "xl/sharedStrings.xml", "styles": "xl/styles.xml"}


class _Listed(NamedTuple):
    name: str
    part: str
    is_visible: bool


def read_sheets(path: Path, data: bytes, most_rows: int) -> tuple[list[Sheet], list[str]]:
    archive = Archive(data)
    book = next((part for _, kind, part in archive.links("") if kind == "officeDocument"), "xl/workbook.xml")
    links = list(archive.links(book))
    sheet_parts = {link: part for link, kind, part in links if kind == "worksheet"}
    listed, counts_from_1904 = _contents(archive, book, sheet_parts)
    epoch = MAC_EPOCH if counts_from_1904 else WINDOWS_EPOCH
    parts = _USUAL_PARTS | {kind: part for _, kind, part in links}
    cells = Cells(archive, parts["sharedStrings"], parts["styles"], epoch)
    sheets = []
    rows_left = most_rows
    for each in listed:
        if not each.is_visible:
            continue
        rows = Rows(archive, each.part, cells, rows_left + 1)
        rows_left -= len(rows)
        if rows_left < 0:
            raise PastLimit(f"has too many rows, over {most_rows:,}; keep only the sheets that are to be read")
        sheets.append(Sheet(f"{path}, sheet {each.name}", rows.__iter__, name=each.name, epoch=epoch.date()))
    return sheets, [each.name for each in listed if not each.is_visible]


def _contents(archive: Archive, book: str, sheet_parts: dict[str, str]) -> tuple[list[_Listed], bool]:
    """The sheets that hold cells, and whether its days count from 1904."""
    listed = []
    counts_from_1904 = False
    for name, parent, attributes, _ in archive.elements(book):
        if (parent, name) == ("workbook", "workbookPr"):
            counts_from_1904 = attributes.get("date1904") in ("1", "true")
        elif (parent, name) == ("sheets", "sheet"):
            link = next((value for key, value in attributes.items() if key.endswith(":id")), "")
            if link in sheet_parts:
                is_visible = attributes.get("state", "visible") == "visible"
                listed.append(_Listed(attributes["name"][:MAX_NAME_LENGTH], sheet_parts[link], is_visible))
            if len(listed) > MAX_SHEETS:
                raise PastLimit(f"has more than {MAX_SHEETS} sheets")
    if not listed:
        raise ValueError("Another kind of document")
    return listed, counts_from_1904
