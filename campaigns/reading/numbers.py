"""Amounts and counts: 1,500.00, $1,500, 1.500,00, 1 500 or 1.5k. A bare 1.500 needs a decimal mark to be known.

A message completes a sentence that begins with the field.
"""

import re
from decimal import Decimal
from typing import NamedTuple

from campaigns.reading.currencies import check_currency, currencies_of
from campaigns.reading.words import tidy
from campaigns.units.money import EXACT, NumberError, editable_micros, parse_amount, to_micros

OTHER_MARK = {".": ",", ",": "."}

_LONGEST_TEXT = 64
_PARTS = re.compile(
    r"(?P<minus>-?)(?P<before>[^\d.,+-]*(?:(?<=[a-z])\. ?)?)"
    r"(?P<digits>[+-]?[.,]?[0-9](?:[0-9.,'’ ]*[0-9])?(?:e[+-]?[0-9]+)?)(?:[.,]-?)?"
    r"(?: ?(?P<scale>k|mm?|thousand|million)\b)?(?P<after>\D*)",
    re.IGNORECASE,
)
_POWERS = {"": 0, "k": 3, "thousand": 3, "m": 6, "mm": 6, "million": 6}
_COULD_BE_THOUSANDS = re.compile(r"[+-]?[1-9][0-9]{0,2}[.,][0-9]{3}")
# In threes, or in India's lakhs and crores.
_GROUPED = re.compile(r"[+-]?[1-9][0-9]{0,2}([.,'’ ])(?:(?:[0-9]{3}\1)*|(?:[0-9]{2}\1)*)[0-9]{3}")
# Whoever puts one of these before an amount separates thousands with commas.
_SIGNS_OF_A_DECIMAL_POINT = ("$", "US$", "£", "¥", "₹")


class Written(NamedTuple):
    """A number, taken apart."""

    digits: str
    unit: str = ""  # a currency's sign, code or name, or %
    power: int = 0  # 3 for 1.5k
    unit_is_first: bool = False

    @property
    def decimal_mark(self) -> str | None:
        """The one that it shows by itself."""
        marks = re.findall(r"[.,]", self.digits)
        if not marks:
            return None
        last: str = marks[-1]
        if not _COULD_BE_THOUSANDS.fullmatch(self.digits):
            return OTHER_MARK[last] if marks.count(last) > 1 else last
        is_english = self.unit_is_first and self.unit in _SIGNS_OF_A_DECIMAL_POINT and last == ","
        return "." if is_english else None

    @property
    def doubtful_mark(self) -> str | None:
        """That of a number such as 1.500, which may be a decimal mark or separate thousands."""
        return self.digits[-4] if _COULD_BE_THOUSANDS.fullmatch(self.digits) and not self.decimal_mark else None

    def value(self, decimal_mark: str | None = None) -> Decimal:
        """The given mark counts only if it shows none of its own."""
        if self.doubtful_mark and not decimal_mark:
            thousands = self.digits.replace(self.doubtful_mark, "")
            decimal = self.digits.replace(self.doubtful_mark, ".")
            raise NumberError(f"{self.digits!r} could mean {thousands} or {decimal}; write {thousands} or {decimal}0")
        whole, mark, fraction = self.digits.partition(self.decimal_mark or decimal_mark or ".")
        if _GROUPED.fullmatch(whole):
            whole = re.sub(r"[.,'’ ]", "", whole)
        is_regular = re.fullmatch(r"[+-]?[0-9]*(e[+-]?[0-9]+)?", whole, re.IGNORECASE)
        if not is_regular:
            raise NumberError(f"must be a number such as 1500.50 or 1,500.50, not {self.digits!r}")
        number = parse_amount(f"{whole}.{fraction}" if mark else whole)
        return parse_amount(f"{number.scaleb(self.power, EXACT):f}") if self.power else number


def take_apart(text: str) -> Written:
    if len(text) > _LONGEST_TEXT:
        parse_amount(text)  # refuses it for its length
    found = _PARTS.fullmatch(tidy(text))
    if found:
        before = found["before"].strip()
        after = found["after"].strip()
        unit = f"{after}$" if before == "$" and after.isalpha() and len(after) == 3 else before + after
        is_inside = before and after and not unit.endswith("$")
        if not is_inside and (unit == "" or after == "%" or currencies_of(unit)):
            power = _POWERS[(found["scale"] or "").lower()]
            return Written(found["minus"] + found["digits"], unit, power, unit_is_first=bool(before))
    raise NumberError(f"must be a finite decimal number such as 12.5, not {text!r}")


def read_amount(text: str, currency: str | None, decimal_mark: str | None = None) -> Decimal:
    """With no currency, any is taken."""
    written = take_apart(text)
    if written.unit == "%":
        raise NumberError(f"must be an amount, not the percentage {text!r}")
    if written.unit and currency:
        try:
            check_currency(written.unit, currency)
        except ValueError as problem:
            raise NumberError(f"{text!r} {problem}") from None
    return written.value(decimal_mark)


def exact_micros(amount: Decimal) -> int:
    if amount != round(amount, 6):
        raise NumberError("must have at most six decimal places")
    return to_micros(amount)


def unmistakable_micros(micros: int) -> str:
    """Text that `read_amount` reads back with no context: 2.1250, since 2.125 may be thousands."""
    text = editable_micros(micros)
    return f"{text}0" if _COULD_BE_THOUSANDS.fullmatch(text) else text


def read_count(text: str, decimal_mark: str | None = None) -> int:
    """A count has no decimals, so 600.000 is thousands. Where a point is known to be decimal, it is refused."""
    written = take_apart(text)
    if written.unit:
        raise NumberError(f"must be a whole number, not {text!r}")
    mark = written.doubtful_mark
    is_thousands = mark and mark != decimal_mark and not written.power
    if mark and not is_thousands and not written.power:
        thousands = written.digits.replace(mark, "")
        raise NumberError(f"must be a whole number, and {text!r} may have decimals; if it has none, write {thousands}")
    number = written.value(OTHER_MARK[mark] if mark and is_thousands else decimal_mark)
    if number != int(number):
        raise NumberError(f"must be a whole number, not {text!r}")
    return int(number)


def read_percentage(text: str) -> Decimal:
    """With or without its sign. It is never in the thousands, so any mark is decimal."""
    written = take_apart(text)
    if written.unit not in ("", "%") or written.power:
        raise NumberError(f"must be a percentage such as 25%, not {text!r}")
    return written.value(written.doubtful_mark)
