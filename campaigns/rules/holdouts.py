"""A change that is tried on most of the traffic, while the rest keeps the old setting."""

from enum import StrEnum
from typing import NamedTuple

from msgspec import Struct

BUCKETS = 50  # in each arm


class Change(StrEnum):
    LEARNED_FLOORS = "learned_floors"
    FIRST_PRICE = "first_price"
    SECOND_PRICE = "second_price"
    NOTHING = "nothing"


class HoldoutRule(Struct, frozen=True, array_like=True):
    id: int
    change: Change
    holdout_percent: int


class Assignment(NamedTuple):
    """Where one auction fell in one holdout."""

    holdout_id: int
    is_changed: bool
    bucket: int
