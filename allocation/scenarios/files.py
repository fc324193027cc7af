"""Reads one of a scenario's CSV files, or a log, as a table."""

from collections.abc import Sequence
from math import inf
from pathlib import Path

from campaigns.reading.sheets import FileError, csv_readings
from campaigns.reading.tables import Header, Table, find_header, read_heading, read_rows

MAX_FILE_BYTES = 256 * 2**20


def read_table(path: Path, columns: Sequence[str], most_rows: float = inf) -> Table:
    return parse_table(path, _read_bytes(path), columns, most_rows)


def parse_table(path: Path, data: bytes, columns: Sequence[str], most_rows: float = inf) -> Table:
    """Any other columns are ignored."""
    table = read_columns(_header(path, data, columns), columns, most_rows)
    if len(table) > most_rows:
        raise FileError(f"{path}: has more than the limit of {most_rows:,} rows")
    return table


def find_columns(path: Path, required: Sequence[str]) -> tuple[Header, list[str]]:
    """No row is read yet. The other columns go by their headings' keys."""
    header = _header(path, _read_bytes(path), required)
    required_keys = {read_heading(name).key for name in required}
    others = [heading.key for heading in header.headings if heading.key and heading.key not in required_keys]
    return header, [*required, *others]


def _header(path: Path, data: bytes, columns: Sequence[str]) -> Header:
    header = find_header(csv_readings(path, data), {read_heading(name).key for name in columns})
    if header is None or not header.known:
        raise FileError(f"{path}: found no header row; it should name the columns {', '.join(columns)}")
    return header


def read_columns(header: Header, columns: Sequence[str], most_rows: float = inf) -> Table:
    keys = {name: read_heading(name).key for name in columns}
    found = [heading.key for heading in header.headings]
    for name, key in keys.items():
        if found.count(key) != 1:
            problem = "appears more than once in the header" if key in found else "is missing from the header"
            raise FileError(f"{header.sheet.source}, row {header.line}, column {name}: {problem}")
    return read_rows(header, {name: found.index(key) for name, key in keys.items()}, most=most_rows)


def _read_bytes(path: Path) -> bytes:
    try:
        if not path.is_file():
            raise FileError(f"{path}: there is no such file")
        if path.stat().st_size > MAX_FILE_BYTES:
            raise FileError(f"{path}: larger than the limit of {MAX_FILE_BYTES // 2**20} MB")
        return path.read_bytes()
    except OSError as problem:
        raise FileError(f"{path}: {problem.strerror}") from None
