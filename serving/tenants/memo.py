from collections.abc import Hashable
from typing import TypeVar

V = TypeVar("V")

MOST_ENTRIES = 2000
LONGEST_KEY = 4000  # characters, written out. A request chooses its key, and must not fill the memory with it


class Memo(dict[Hashable, V]):
    """What was worked out for earlier requests. Most repeat a few kinds, so it starts again when it is full."""

    def remember(self, key: Hashable, value: V) -> V:
        if len(self) >= MOST_ENTRIES:
            self.clear()
        if len(repr(key)) <= LONGEST_KEY:
            self[key] = value
        return value
