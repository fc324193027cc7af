"""Rows of text from a CSV file, in any common encoding and with any common separator."""

import codecs
import csv
import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from datetime import date
from functools import partial
from pathlib import Path

from campaigns.reading.dates import EXCEL_EPOCH
from campaigns.reading.words import normalized

SEPARATORS = ",;\t|"
MAX_COLUMNS = 200  # that an import reads
MAX_CELLS_IN_A_ROW = 16_384  # as in Excel, which may save them all
LONGEST_CELL = 2**17  # characters, which is the csv module's own limit
LONGEST_ROW = 1_000_000
MERGED_AMOUNT = ", merged with the row above"

_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_INVISIBLE = "\ufeff\u200b\x1a"
_LINE = re.compile(r"[^\r\n]*+(?:\r\n?|\n)|[^\r\n]+")


class FileError(ValueError):
    """A file that cannot be read. The message names the file, and the row and column where there is one."""


class StoredNumber(str):
    """The text of a workbook's number, whose point is decimal however the file's other cells are typed."""


@dataclass
class Sheet:
    source: str  # how messages name it
    rows: Callable[[], Iterator[list[str]]]
    name: str = ""  # in its workbook
    separator: str = ""
    epoch: date = EXCEL_EPOCH
    notes: list[str] = field(default_factory=list)


def csv_readings(path: Path, data: bytes) -> list[Sheet]:
    """The file as each separator would split it. Its header shows which is right."""
    text, notes = _decode(path, data)
    return [Sheet(str(path), partial(_rows, path, text, each), separator=each, notes=notes) for each in SEPARATORS]


def _rows(path: Path, text: str, separator: str) -> Iterator[list[str]]:
    number = 1
    row_length = 0  # so far: quotes let a row go on over many lines

    def lines() -> Iterator[str]:
        """One at a time, so that looking for the header does not copy a large file."""
        nonlocal row_length
        for line in _LINE.finditer(text):
            row_length += line.end() - line.start()
            if row_length > LONGEST_ROW:
                raise FileError(f"{path}, row {number}: has more than {LONGEST_ROW:,} characters")
            yield line[0]

    for row in csv.reader(lines(), delimiter=separator, skipinitialspace=True):
        if len(row) > MAX_CELLS_IN_A_ROW:
            raise FileError(f"{path}, row {number}: has more than {MAX_CELLS_IN_A_ROW:,} cells")
        yield row
        number += 1
        row_length = 0


def visible_text(text: str) -> str:
    if text.isascii() and "\x1a" not in text:
        return text
    for character in _INVISIBLE:
        text = text.replace(character, "")
    text = text.replace("\xa0", " ")
    return normalized("NFC", text)


def _decode(path: Path, data: bytes) -> tuple[str, list[str]]:
    if data.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0", b"\x1f\x8b")):
        raise FileError(f"{path}: this is a workbook or an archive; save it as CSV")
    encoding = next((name for mark, name in _BYTE_ORDER_MARKS if data.startswith(mark)), "utf-8")
    if encoding == "utf-8" and data[:64].count(0) > len(data[:64]) // 4:
        encoding = "utf-16-be" if data[:64:2].count(0) > data[1:64:2].count(0) else "utf-16-le"
    notes = []
    try:
        text = data.decode(encoding)
    except UnicodeDecodeError as problem:
        if encoding != "utf-8":
            raise FileError(f"{path}: damaged {encoding.upper()} at byte {problem.start}") from None
        if re.search(r"[^\x00-\x7f\ufffd]", data.decode(errors="replace")):  # UTF-8 in places, so any guess garbles
            line = data.count(b"\n", 0, problem.start) + 1
            raise FileError(f"{path}, row {line}: not UTF-8 here, nor Windows-1252; save it as UTF-8") from None
        text = data.decode("cp1252", errors="replace")
        notes.append(f"{path} is not UTF-8, so it was read as Windows-1252. If names look wrong, save it as UTF-8.")
    return visible_text(text), notes
