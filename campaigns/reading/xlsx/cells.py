"""A workbook's cells as text, as a person sees them."""

import re
from datetime import datetime, time
from decimal import Decimal
from functools import lru_cache
from typing import NamedTuple

from openpyxl.styles.numbers import BUILTIN_FORMATS, is_date_format, is_timedelta_format
from openpyxl.utils.datetime import from_excel, from_ISO8601

from campaigns.reading.currencies import currencies_of
from campaigns.reading.sheets import LONGEST_CELL, StoredNumber, visible_text
from campaigns.reading.xlsx.archive import Archive, Attributes, PastLimit

MAX_SHARED_TEXTS = 500_000
MAX_STYLES = 100_000  # Excel has 65,490 at the most
MAX_NUMBER_FORMATS = 2000  # and 250 of these
TEXT_HOLDERS = ("si", "is", "r")  # a `t` elsewhere is a guide to pronunciation

_LONGEST_FORMAT = 500
_LITERALS = re.compile(r'"[^"]*"|[\\_*].|\[[^\]]*\]')
_SIGNS = re.compile(r'\[\$([^\]-]*)[^\]]*\]|\[[^\]]*\]|[_*].|"([^"]*)"|((?:\\?[^\s\d#?.,;()_*@"\[\\+-])+)')


class NumberFormat(NamedTuple):
    is_date: bool = False
    is_duration: bool = False
    sign: str = ""  # % or a currency's


_GENERAL = NumberFormat()


class Cells:
    """What the cells of all sheets share."""

    def __init__(self, archive: Archive, texts_part: str, styles_part: str, epoch: datetime) -> None:
        self._texts = _shared_texts(archive, texts_part) if texts_part in archive else []
        self._formats = _formats_by_style(archive, styles_part) if styles_part in archive else []
        self._epoch = epoch

    def text_of(self, cell: Attributes, stored: str, formula: str) -> str:
        kind = cell.get("t", "n")
        if not stored:
            # A formula that was never calculated must not read as a blank. One that gave "" has the type of a text.
            return "" if kind == "str" else formula
        if kind == "n":
            return self._number_text(stored, int(cell.get("s") or 0))
        if kind == "b":
            return str(bool(int(stored)))
        if kind == "d":
            return _moment_text(from_ISO8601(stored))
        return self._texts[int(stored)].decode() if kind == "s" else _shown(stored)

    def _number_text(self, stored: str, style: int) -> str:
        """With the percent or currency sign that its format shows."""
        value = float(stored) if "." in stored or "e" in stored.lower() else int(stored)
        shown_as = self._formats[style] if style < len(self._formats) else _GENERAL
        if shown_as.is_date:
            try:
                return _moment_text(from_excel(value, self._epoch, timedelta=shown_as.is_duration))
            except (OverflowError, ValueError):
                return "#VALUE!"
        number = Decimal(value if isinstance(value, int) else f"{value:.15g}")  # as many digits as Excel shows
        if shown_as.sign == "%":
            return StoredNumber(f"{(number * 100).normalize():f}%")
        return StoredNumber(f"{number:f} {shown_as.sign}".rstrip())


def _shown(text: str) -> str:
    return visible_text(text.replace("_x000D_", "\r"))


def _moment_text(moment: object) -> str:
    if isinstance(moment, datetime) and moment.time() == time():
        return moment.date().isoformat()
    return str(moment)


def within_length(text: str) -> str:
    if len(text) > LONGEST_CELL:
        raise PastLimit(f"has a cell of more than {LONGEST_CELL:,} characters")
    return text


def _shared_texts(archive: Archive, part: str) -> list[bytes]:
    texts = []
    runs = ""
    for name, parent, _, text in archive.elements(part):
        if name == "t" and parent in TEXT_HOLDERS:
            runs = within_length(runs + text)
        elif name == "si":
            texts.append(archive.keep(_shown(runs.replace("x005F_", ""))))  # which escapes an underscore
            runs = ""
            if len(texts) > MAX_SHARED_TEXTS:
                raise PastLimit(f"has more than {MAX_SHARED_TEXTS:,} different texts")
    return texts


def _formats_by_style(archive: Archive, part: str) -> list[NumberFormat]:
    codes = {}
    format_ids = []
    for name, parent, attributes, _ in archive.elements(part):
        if (parent, name) == ("numFmts", "numFmt"):
            codes[int(attributes["numFmtId"])] = attributes["formatCode"][:_LONGEST_FORMAT]
        elif (parent, name) == ("cellXfs", "xf"):
            format_ids.append(int(attributes.get("numFmtId", 0)))
        if len(codes) > MAX_NUMBER_FORMATS or len(format_ids) > MAX_STYLES:
            raise PastLimit(f"has more than {MAX_STYLES:,} styles or {MAX_NUMBER_FORMATS:,} number formats")
    codes = BUILTIN_FORMATS | codes
    return [_read_format(codes.get(format_id, "")) for format_id in format_ids]


@lru_cache(maxsize=2 * MAX_NUMBER_FORMATS)
def _read_format(code: str) -> NumberFormat:
    if is_date_format(code):
        return NumberFormat(is_date=True, is_duration=is_timedelta_format(code))
    if "%" in _LITERALS.sub("", code):
        return NumberFormat(sign="%")
    shown = ("".join(parts).replace("\\", "").strip() for parts in _SIGNS.findall(code))
    return NumberFormat(sign=next((text for text in shown if currencies_of(text)), ""))
