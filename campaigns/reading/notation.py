"""Reads a table's numbers with the decimal mark that its own values show."""

import re
from collections.abc import Callable, Sequence
from contextlib import suppress
from decimal import Decimal
from functools import cached_property

from campaigns.reading.currencies import currencies_of
from campaigns.reading.numbers import OTHER_MARK, Written, read_amount, read_count, read_percentage, take_apart
from campaigns.reading.sheets import StoredNumber
from campaigns.reading.tables import Table
from campaigns.units.money import NumberError, parse_amount, parse_rate

# Where commas are decimal, spreadsheets separate cells with semicolons.
_MARK_BY_SEPARATOR = {";": ","}
# Most of a large file's numbers, which need not be taken apart.
_IN_NO_DOUBT = re.compile(r"0\.[0-9]+|[0-9]+(\.([0-9]{1,2}|[0-9]{4,}))?")


class Numbers:
    def __init__(self, table: Table, columns: Sequence[str], currency: str | None = None) -> None:
        """With no currency, the table may be in any one."""
        self._table = table
        self._columns = [name for name in columns if name in table.cells]
        self._currency = currency
        self._first_sign = ""
        self._usual_mark = _MARK_BY_SEPARATOR.get(table.sheet.separator, ".")

    @cached_property
    def _marks(self) -> set[str]:
        cells = (text for name in self._columns for text in self._table.cells[name])
        marks = set()
        for text in {text for text in cells if not isinstance(text, StoredNumber)}:
            with suppress(NumberError):
                marks.add(take_apart(text).decimal_mark)
        return {mark for mark in marks if mark}

    def column(self, name: str, parse: Callable[[str], Decimal], *, blank_is_zero: bool = False) -> list[Decimal]:
        read = self.rate if parse is parse_rate else self.amount
        if parse is parse_rate and self._table.units[name] == "%":
            return self._table.column(name, lambda text: read(f"{text.removesuffix('%') or 0}%"))
        return self._table.column(name, lambda text: read(text or "0" * blank_is_zero))

    def counts(self, name: str) -> list[int | None]:
        """Whole numbers, where a blank means no limit."""
        return self._table.column(name, lambda text: self.count(text) if text else None)

    def amount(self, text: str) -> Decimal:
        """A price may well have three decimals, so 2.125 is read by the file's usual mark."""
        if not text:
            raise NumberError("is empty")
        if _IN_NO_DOUBT.fullmatch(text):
            return parse_amount(text)
        written = take_apart(text)
        self._keep_to_one_currency(written)
        return read_amount(text, self._currency, self._mark_for(text, written))

    def total(self, text: str) -> Decimal:
        """A budget seldom has three decimals, so 1.500 is either thousands or refused."""
        written = take_apart(text)
        mark = written.doubtful_mark
        if not mark or written.power or isinstance(text, StoredNumber):
            return self.amount(text)
        is_thousands = mark not in (self._marks or {self._usual_mark})
        return read_amount(text, self._currency, OTHER_MARK[mark] if is_thousands else None)

    def rate(self, text: str) -> Decimal:
        if _IN_NO_DOUBT.fullmatch(text):
            return parse_rate(text)
        number = read_percentage(text)
        return parse_rate(f"{number / 100 if take_apart(text).unit else number:f}")

    def count(self, text: str) -> int:
        mark = take_apart(text).doubtful_mark
        if isinstance(text, StoredNumber) or not mark:
            return read_count(text, ".")
        may_be_decimal = mark in (self._marks or {self._usual_mark})
        return read_count(text, mark if may_be_decimal else OTHER_MARK[mark])

    def _mark_for(self, text: str, written: Written) -> str | None:
        if isinstance(text, StoredNumber) or not written.doubtful_mark:
            return "."
        if self._marks:
            return next(iter(self._marks)) if len(self._marks) == 1 else None
        return self._usual_mark if written.doubtful_mark == self._usual_mark else None

    def _keep_to_one_currency(self, written: Written) -> None:
        if self._currency or not currencies_of(written.unit):
            return
        self._first_sign = self._first_sign or written.unit
        if not set(currencies_of(written.unit)) & set(currencies_of(self._first_sign)):
            raise NumberError(f"is in {written.unit}, but other amounts are in {self._first_sign}")
