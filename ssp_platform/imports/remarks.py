"""What a plan says outside its table: in its titles, and in notes below it."""

import csv
import re
from contextlib import suppress
from itertools import pairwise

from campaigns.reading.currencies import currencies_of
from campaigns.reading.tables import Header, read_heading
from ssp_platform.imports.columns import USUAL

_LONGEST_LABELLED = 300  # more than any name, and it is read again for every row
_CURRENCY = re.compile(r"(?:\b(?i:in|currency:?) +|\()([A-Z]{3}\b|[€£¥₹]|(?i:euros?|pounds|yen)\b)")
_SCALE = re.compile(r"(\bin|[$€£]) ?\$? ?(thousands|millions)\b|\([$€£']* ?000'?s?\)", re.IGNORECASE)


def labelled(header: Header, name: str) -> str:
    """A value that stands above the table, as in `Client: Bolt`. One row may hold several."""
    for row in header.titles:
        parts = [part.strip() for cell in row for part in cell.split(":", 1) if part.strip()]
        for label, value in pairwise(parts):
            if USUAL.get(read_heading(label).key) == name:
                return value[:_LONGEST_LABELLED]
    return ""


def remarks(header: Header) -> list[str]:
    """Its titles, and the rows below the header that have one cell."""
    found = [" ".join(filter(None, row)) for row in header.titles]
    with suppress(csv.Error):  # reading the table names the place
        for line, row in enumerate(header.sheet.rows(), 1):
            cells = [cell for cell in row if cell.strip()]
            if line > header.line and len(cells) == 1:
                found += cells
    return found


def currencies_in(texts: list[str]) -> list[str]:
    """As in `All amounts are in EUR`."""
    return [sign for text in texts for sign in _CURRENCY.findall(text) if currencies_of(sign)]


def scale_in(texts: list[str]) -> str:
    """As in `Budget ($000)`."""
    return next((text for text in texts if _SCALE.search(text)), "")
