"""An app sends the same imp, blocks and categories with every request, so each is read once."""

from collections.abc import Callable
from functools import wraps
from typing import Any, TypeVar

from serving.openrtb.documents import Json

T = TypeVar("T")

MOST_REMEMBERED = 2000  # by each reader
LONGEST_REMEMBERED = 1500  # characters, written out


def remembered(read: Callable[..., T]) -> Callable[..., T]:
    """For a reader of JSON values, whose result nobody changes."""
    known: dict[str, T] = {}

    @wraps(read)
    def reader(*values: Any) -> T:
        try:
            written = repr(values)  # JSON would not tell NaN from null
        except RecursionError:
            return read(*values)
        if written in known:
            return known[written]
        result = read(*values)
        if len(known) >= MOST_REMEMBERED:
            known.clear()
        if len(written) <= LONGEST_REMEMBERED:
            known[written] = result
        return result

    return reader


def remembered_by(*fields: str) -> Callable[[Callable[[Json], T]], Callable[[Json], T]]:
    """For a reader of one object. It is shown only these fields, with None for any that is missing."""

    def decorate(read: Callable[[Json], T]) -> Callable[[Json], T]:
        read_values = remembered(lambda *values: read(dict(zip(fields, values, strict=True))))
        return wraps(read)(lambda source: read_values(*map(source.get, fields)))

    return decorate
