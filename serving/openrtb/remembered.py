"""An app sends the same imp, blocks and categories with every request, so each is read once."""

from collections.abc import Callable
from functools import wraps
from typing import Any, TypeVar

from serving.memo import Memo
from serving.openrtb.documents import Json

T = TypeVar("T")


def remembered(read: Callable[..., T]) -> Callable[..., T]:
    """For a reader of JSON values, whose result nobody changes. As with `lru_cache`, no test need reset it."""
    known: Memo[T] = Memo()

    @wraps(read)
    def reader(*values: Any) -> T:
        try:
            written = repr(values)  # JSON would not tell NaN from null
        except RecursionError:
            return read(*values)
        return known[written] if written in known else known.remember(written, read(*values))

    return reader


def remembered_by(*fields: str) -> Callable[[Callable[[Json], T]], Callable[[Json], T]]:
    """For a reader of one object. It is shown only these fields, with None for any that is missing."""

    def decorate(read: Callable[[Json], T]) -> Callable[[Json], T]:
        read_values = remembered(lambda *values: read(dict(zip(fields, values, strict=True))))
        return wraps(read)(lambda source: read_values(*map(source.get, fields)))

    return decorate
