"""Rows of text from each sheet of an XLSX workbook, as a person sees its cells."""

from pathlib import Path

from campaigns.reading.sheets import FileError, Sheet
from campaigns.reading.xlsx.archive import PastLimit

SIGNATURE = b"PK\x03\x04"


def read_workbook(path: Path, data: bytes, most_rows: int) -> tuple[list[Sheet], list[str]]:
    """Its visible sheets, and the names of its hidden ones. `most_rows` counts empty rows too, over all sheets."""
    from campaigns.reading.xlsx.sheets import read_sheets  # openpyxl is slow to import, and seldom needed

    try:
        return read_sheets(path, data, most_rows)
    except PastLimit as problem:
        raise FileError(f"{path}: {problem}") from None
    except Exception:  # a damaged file can fail in the ZIP, in the XML or in any value
        raise FileError(f"{path}: not a readable XLSX workbook") from None
