from collections.abc import Hashable
from typing import TypeVar

V = TypeVar("V")

# A request chooses its key, and must not fill the memory with it. So keys are measured, as written out.
MOST_ENTRIES = 2000
LONGEST_KEY = 4000
MOST_CHARACTERS = 1_000_000


class Memo(dict[Hashable, V]):
    """What was worked out for earlier requests. Most repeat a few kinds, so it starts again when it is full."""

    _characters = 0

    def remember(self, key: Hashable, value: V) -> V:
        length = len(key if isinstance(key, str) else repr(key))
        if length > LONGEST_KEY:
            return value
        if len(self) >= MOST_ENTRIES or self._characters + length > MOST_CHARACTERS:
            self.clear()
            self._characters = 0
        self[key] = value
        self._characters += length
        return value
