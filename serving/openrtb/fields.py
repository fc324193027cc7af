"""Reads JSON values as real senders write them: numbers as text, one value for a list, and a list for one value."""

from decimal import ROUND_HALF_EVEN, Decimal
from typing import Any

from campaigns.api.errors import ApiError, invalid
from campaigns.units.money import NumberError, parse_amount
from serving.openrtb.documents import Json

MAX_TEXT = 200
MAX_LIST = 2000
MAX_BLOCK_LIST = 10_000
LONGEST_BLOCK = 300  # more than any domain. Caches keep these, so a longer one is cut
_NUMBERS = (int, Decimal, float)
_BLOCK_TYPES = frozenset({str, *_NUMBERS})
_FLAGS = {"true": "1", "false": "0"}
_MICRO = Decimal("1e-6")
_ZERO = Decimal(0)
_EMPTY: Json = {}


def obj(value: Any) -> Json:
    if type(value) is list and value:
        value = value[0]
    return value if type(value) is dict else _EMPTY


def text(value: Any) -> str:
    if value is None:
        return ""
    if type(value) is list and value:
        value = value[0]
    if type(value) is str:
        value = value.strip()[:MAX_TEXT]
        return value if value.isprintable() else "".join(filter(str.isprintable, value))
    return str(value)[:MAX_TEXT] if type(value) in _NUMBERS else ""


def whole(value: Any) -> int | None:
    """Booleans are 0 and 1, and a fraction is cut off."""
    if value is None or (type(value) is int and abs(value) < 2**31):
        return value
    if type(value) is list and value:
        value = value[0]
    if type(value) is str:
        value = _FLAGS.get(value.strip().lower(), value[:40])
    if not isinstance(value, int):
        try:
            value = int(float(value))
        except (TypeError, ValueError, OverflowError):
            return None
    return int(value) if abs(value) < 2**31 else None


def items(value: Any) -> list[Any]:
    if value is None:
        return []
    return value[:MAX_LIST] if type(value) is list else [value]


def texts(value: Any) -> list[str]:
    return [] if value is None else list(filter(None, map(text, items(value))))


def codes(value: Any) -> frozenset[int]:
    """One of OpenRTB's lists of numbers, such as `api`."""
    if value is None:
        return frozenset()
    return frozenset(code for code in map(whole, items(value)) if code is not None)


def block_list(value: Any, field: str, most: int = MAX_BLOCK_LIST) -> list[str]:
    """Unlike most fields, one that cannot be read is an error: ignoring it would show a blocked ad."""
    if value is None:
        return []
    entries = value if type(value) is list else [value]
    if len(entries) > most or not _BLOCK_TYPES.issuperset(map(type, filter(None, entries))):
        raise _bad_block_list(field, most)
    joined = ",".join(map(str, filter(None, entries)))  # an entry may hold several, with commas between
    if joined.count(",") >= most:
        raise _bad_block_list(field, most)
    return [part.strip()[:LONGEST_BLOCK] for part in joined.split(",")] if joined else []


def _bad_block_list(field: str, most: int) -> ApiError:
    return invalid(field, f"must be a list of at most {most:,} strings")


def price(value: Any, field: str) -> Decimal:
    """To six places, which also removes a float's noise, as in 0.30000000000000004."""
    if type(value) is list and value:
        value = value[0]
    if value is None or value == "":
        return _ZERO
    try:
        return parse_amount(str(value).strip()).quantize(_MICRO, ROUND_HALF_EVEN)
    except NumberError as problem:
        raise invalid(field, str(problem)) from None


def price_or_none(value: Any) -> Decimal | None:
    try:
        return price(value, "")
    except ApiError:
        return None


def currency(value: Any) -> str:
    return text(value).upper() or "USD"


def identifier(value: Any) -> str:
    """Ids go back to the sender, so they are kept as they came."""
    is_usable = type(value) is str and len(value) <= 1024 and value.isprintable()
    return str(value) if is_usable else text(value)


def field_or_ext(parent: Json, name: str) -> Any:
    """OpenRTB 2.5 kept some of 2.6's fields under `ext`."""
    value = parent.get(name)
    return obj(parent.get("ext")).get(name) if value is None else value
