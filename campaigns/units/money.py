"""Money as integer micros, parsed from decimal text and never through a float."""

import re
from decimal import ROUND_HALF_EVEN, Context, Decimal
from functools import lru_cache

MICROS = 1_000_000
# The ledger's Lua numbers are doubles, exact up to 2**53, which is a little over 9e15 micros.
MAX_UNITS = 9_000_000_000
MAX_MICROS = MAX_UNITS * MICROS

# Wide enough that products of the longest accepted numbers are not rounded early.
EXACT = Context(prec=100, rounding=ROUND_HALF_EVEN)

# ISO 4217's currencies whose smallest coin is not a hundredth.
_DECIMAL_PLACES = {
    **dict.fromkeys(("BIF", "CLP", "DJF", "GNF", "ISK", "JPY", "KMF", "KRW", "PYG", "RWF"), 0),
    **dict.fromkeys(("UGX", "VND", "VUV", "XAF", "XOF", "XPF"), 0),
    **dict.fromkeys(("BHD", "IQD", "JOD", "KWD", "LYD", "OMR", "TND"), 3),
}

_LONGEST_NUMBER = 48
_DECIMAL_TEXT = re.compile(r"[+-]?([0-9]+\.?[0-9]*|\.[0-9]+)([eE][+-]?[0-9]{1,3})?")


class NumberError(ValueError):
    """A value that is not a usable amount or rate. The message completes a sentence that begins with the field."""


def _parse_non_negative(text: str) -> Decimal:
    if len(text) > _LONGEST_NUMBER:
        raise NumberError(f"must be a number of at most {_LONGEST_NUMBER} characters")
    if not _DECIMAL_TEXT.fullmatch(text):
        raise NumberError(f"must be a finite decimal number such as 12.5, not {text!r}")
    number = Decimal(text)
    if number < 0:
        raise NumberError(f"must not be negative, but is {text}")
    return number


@lru_cache(maxsize=2048)  # most of an exchange's prices and rates repeat
def parse_amount(text: str) -> Decimal:
    amount = _parse_non_negative(text)
    if amount > MAX_UNITS:
        raise NumberError(f"must be at most {MAX_UNITS:,}, but is {text}")
    return amount


@lru_cache(maxsize=2048)
def parse_rate(text: str) -> Decimal:
    rate = _parse_non_negative(text)
    if rate > 1:
        raise NumberError(f"must be a rate between 0 and 1, but is {text}")
    return rate


def to_micros(amount: Decimal) -> int:
    """Round to the nearest micro, halves to even."""
    return round(amount.scaleb(6, EXACT))


def format_micros(micros: int) -> str:
    """The exact decimal string that the API returns, always with six places."""
    if micros < 0:
        return f"-{format_micros(-micros)}"
    return "%d.%06d" % divmod(micros, MICROS)  # noqa: UP031 (faster)


def display_micros(micros: int) -> str:
    """For people: thousands separated, and rounded to two places unless that would hide a small price."""
    if abs(micros) < MICROS // 10:
        return editable_micros(micros if abs(micros) < 1000 else round(micros, -2))
    return f"{Decimal(micros).scaleb(-6):,.2f}"


def editable_micros(micros: int) -> str:
    """For forms: exact, with no zeros beyond the second place."""
    text = format_micros(micros)
    return text[:-4] + text[-4:].rstrip("0")


def payable_micros(micros: int, currency: str) -> int:
    """Rounded down to what a bank can pay."""
    smallest_coin: int = MICROS // 10 ** _DECIMAL_PLACES.get(currency, 2)
    return micros - micros % smallest_coin


def bank_amount(micros: int, currency: str) -> Decimal:
    return round(Decimal(micros).scaleb(-6), _DECIMAL_PLACES.get(currency, 2))
