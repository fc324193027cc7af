"""Finds which budgets and campaigns differ between two versions of the parts that hold them."""

from collections.abc import Mapping
from typing import Generic, TypeVar

T = TypeVar("T")


class Holdings(Generic[T]):
    """The records that each part held when it was last read, by their ids."""

    def __init__(self, by_part: Mapping[str, Mapping[int, T]]) -> None:
        self._by_part = by_part

    def after(self, changed: Mapping[str, Mapping[int, T]]) -> tuple["Holdings[T]", dict[int, T | None]]:
        """With the edits, in which None is a record that is gone. A part that is gone holds nothing."""
        before = {pk: record for part in changed for pk, record in self._by_part.get(part, {}).items()}
        now = {pk: record for records in changed.values() for pk, record in records.items()}
        edits: dict[int, T | None] = dict.fromkeys(before.keys() - now.keys())
        edits |= {pk: record for pk, record in now.items() if before.get(pk) != record}
        # The old copies of unchanged records are kept, since the index has those, and two would double the memory.
        kept = {
            part: {pk: record if pk in edits else before[pk] for pk, record in records.items()}
            for part, records in changed.items()
        }
        return Holdings({**self._by_part, **kept}), edits
