"""A set of ads is an integer with one bit for each, so that sets are joined and cut a word at a time."""

from collections.abc import Hashable, Iterable, Iterator, Mapping
from typing import Any

import numpy as np

from allocation.engine.model import Ints, Mask

Ads = int
# A smaller group is kept as a list. As bits, 100,000 ads with a domain each would take 600 MB.
SMALLEST_AS_BITS = 32

Positions = Mapping[Hashable, list[int]]  # by the key of their group


def as_set(positions: Iterable[int]) -> Ads:
    listed = list(positions)
    packed = bytearray(max(listed, default=0) // 8 + 1)
    for position in listed:
        packed[position >> 3] |= 1 << (position & 7)
    return int.from_bytes(packed, "little")


def set_where(is_member: Mask) -> Ads:
    return int.from_bytes(np.packbits(is_member, bitorder="little").tobytes(), "little")


def members(ads: Ads) -> Ints:
    packed = np.frombuffer(ads.to_bytes((ads.bit_length() + 7) // 8, "little"), np.uint8)
    return np.unpackbits(packed, bitorder="little").view(np.bool_).nonzero()[0]


def few_members(ads: Ads) -> list[int]:
    """Quicker than `members`, for a handful."""
    positions = []
    while ads:
        highest = ads.bit_length() - 1
        positions.append(highest)
        ads ^= 1 << highest
    return positions[::-1]


class Groups:
    """The ads that have each key. No group is empty."""

    def __init__(self) -> None:
        self._groups: dict[Hashable, Ads | tuple[int, ...]] = {}

    def __len__(self) -> int:
        return len(self._groups)

    def __iter__(self) -> Iterator[Any]:
        return iter(self._groups)

    def union(self, keys: Iterable[Hashable]) -> Ads:
        found = 0
        listed: list[int] = []
        for group in filter(None, map(self._groups.get, keys)):
            if isinstance(group, int):
                found |= group
            else:
                listed += group
        return found | as_set(listed) if listed else found

    def positions(self, key: Hashable) -> tuple[int, ...]:
        group = self._groups.get(key, ())
        return tuple(members(group).tolist()) if isinstance(group, int) else group

    def edited(self, leaving: Positions, joining: Positions) -> "Groups":
        if leaving == joining:
            return self
        edited = Groups()
        edited._groups = self._groups.copy()
        for key in leaving.keys() | joining.keys():
            group = _edited_group(edited._groups.pop(key, ()), leaving.get(key, []), joining.get(key, []))
            if group:
                edited._groups[key] = group
        return edited


def _edited_group(group: Ads | tuple[int, ...], leaving: list[int], joining: list[int]) -> Ads | tuple[int, ...]:
    if isinstance(group, int):
        return group & ~as_set(leaving) | as_set(joining)
    positions = set(group).difference(leaving).union(joining)
    return as_set(positions) if len(positions) >= SMALLEST_AS_BITS else tuple(sorted(positions))
