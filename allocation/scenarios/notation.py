"""Numbers and times as spreadsheets write them. What could mean two things is refused, with the fix."""

import re
from collections.abc import Callable, Sequence
from decimal import Decimal

from allocation.scenarios.tables import Table
from campaigns.units.instants import parse_instant
from campaigns.units.money import NumberError, parse_amount

_DECORATION = re.compile(r"^[$€£¥₹]\s*|(?<!\s)\s*[$€£¥₹%]$|(?<=\d)[ '’\u202f\u2009](?=\d{3}(?!\d))")
_COULD_BE_THOUSANDS = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}")
_GROUPED = {mark: re.compile(rf"[+-]?[1-9]\d{{0,2}}([{mark}]\d{{2,3}})*[{mark}]\d{{3}}") for mark in ".,"}
_OTHER_MARK = {".": ",", ",": "."}

_YEAR_FIRST = re.compile(r"(?P<year>\d{4})[/.](?P<month>\d\d?)[/.](?P<day>\d\d?)(?P<rest>.*)")
_DAY_FIRST = re.compile(r"(?P<day>\d\d?)\.(?P<month>\d\d?)\.(?P<year>\d{4})(?P<rest>.*)")


class Numbers:
    """Reads a table's numeric columns with the decimal mark that their own values show."""

    def __init__(self, table: Table, columns: Sequence[str]) -> None:
        self._table = table
        texts = {text for name in columns for text in table.cells[name]}
        self._marks = {mark for text in texts if (mark := _evident_decimal_mark(_bare(text)))}

    def column(self, name: str, parse: Callable[[str], Decimal], *, blank_is_zero: bool = False) -> list[Decimal]:
        return self._table.column(
            name, lambda text: self.read(text or "0" * blank_is_zero, parse, is_percent=name == "percent")
        )

    def read(self, text: str, parse: Callable[[str], Decimal] = parse_amount, *, is_percent: bool = False) -> Decimal:
        if not text:
            raise NumberError("is empty")
        plain = self._plain(text, whole=False)
        if text.endswith("%") and not is_percent:
            if parse is parse_amount:
                raise NumberError(f"must be an amount, not the percentage {text!r}")
            plain = str(parse_amount(plain) / 100)
        return parse(plain)

    def counts(self, name: str) -> list[int | None]:
        """Whole numbers, where a blank means no limit."""
        return self._table.column(name, lambda text: self.count(text) if text else None)

    def count(self, text: str) -> int:
        number = parse_amount(self._plain(text, whole=True))
        if number != int(number) or text.endswith("%"):
            raise NumberError(f"must be a whole number, not {text!r}")
        return int(number)

    def _plain(self, written: str, *, whole: bool) -> str:
        text = _bare(written)
        mark = self._decimal_mark(text, whole) if _COULD_BE_THOUSANDS.fullmatch(text) else _evident_decimal_mark(text)
        if mark is None:
            return text
        integer, point, fraction = text.partition(mark)
        if _GROUPED[_OTHER_MARK[mark]].fullmatch(integer):
            integer = integer.replace(_OTHER_MARK[mark], "")
        plain = integer + ("." if point else "") + fraction
        return plain if re.fullmatch(r"[+-]?\d*(\.\d*)?([eE][+-]?\d+)?", plain) and "." not in integer else written

    def _decimal_mark(self, text: str, whole: bool) -> str:
        """The mark for a number like 1,234, which does not show its own."""
        if len(self._marks) == 1:
            return next(iter(self._marks))
        written_mark = text[-4]
        usual_mark = "," if self._table.separator == ";" else "."
        if whole and written_mark != usual_mark:
            return usual_mark
        if written_mark == usual_mark and not whole and not self._marks:
            return usual_mark
        if written_mark == "." == usual_mark:
            return usual_mark
        thousands = text.replace(written_mark, "")
        decimal = text.replace(written_mark, ".")
        raise NumberError(f"{text!r} could mean {thousands} or {decimal}; write {thousands} or {decimal}0")


def _bare(text: str) -> str:
    return _DECORATION.sub("", text).replace("−", "-")


def _evident_decimal_mark(text: str) -> str | None:
    marks = re.findall(r"[.,]", text)
    if not marks or _COULD_BE_THOUSANDS.fullmatch(text):
        return None
    last: str = marks[-1]
    return _OTHER_MARK[last] if marks.count(last) > 1 else last


def parse_time(text: str) -> int:
    """An ISO time, or a spelling that can mean only one thing. 01/02/2026 cannot, and is refused."""
    if not text:
        raise ValueError("is empty")
    if date := _YEAR_FIRST.fullmatch(text) or _DAY_FIRST.fullmatch(text):
        text = f"{date['year']}-{date['month']:0>2}-{date['day']:0>2}{date['rest']}"
    if " " in text:
        text = re.sub(r" (\d:)", r" 0\1", re.sub(r" ?(UTC|GMT)$", "Z", text))
    return parse_instant(text)
