"""What a prediction goes by. Each weight belongs to one owner and one feature.

An owner is an ad, its campaign, or all ads. A feature is one fact about a request, or the fact that always holds. So
(all ads, always) is the overall rate, (an ad, always) is that ad's own, and (an ad, an app) is how it does in that app.
"""

from collections.abc import Iterable
from dataclasses import dataclass
from zlib import crc32

import numpy as np
from numpy.typing import NDArray

from allocation.engine.model import Floats, Ints

ALL_ADS = 0
ALWAYS = 0
OWNER_SLOTS = 4  # with that of all ads
CONTEXT_SLOTS = 64  # with that of ALWAYS

Context = tuple[int, ...]  # a request's features. Each slot holds one kind of fact, such as the app
Owners = tuple[int, ...]
Keys = NDArray[np.uint64]


def feature(slot: int, value: object) -> int:
    return crc32(f"{slot}={value}".encode(errors="replace")) or 1


def context_of(values: Iterable[object]) -> Context:
    return tuple(feature(slot, value) for slot, value in enumerate(values))


def owners_of(*ids: int) -> Owners:
    """From the ad's id, and then those of what holds it."""
    return tuple((each * OWNER_SLOTS + slot) % 2**32 for slot, each in enumerate(ids, 1))


def weight_key(owner: int, feature: int) -> int:
    return owner << 32 | feature


def group_of(owner_slot: int, context_slot: int) -> int:
    """Weights of one kind, such as all the apps', form a group. Slot 0 is that of all ads, or of ALWAYS."""
    return owner_slot * CONTEXT_SLOTS + context_slot


@dataclass(frozen=True)
class Examples:
    """One row for each ad in each context. Trials are impressions and events clicks, or clicks and conversions."""

    owners: Ints
    contexts: Ints
    trials: Floats
    events: Floats

    def __len__(self) -> int:
        return len(self.trials)

    def select(self, rows: slice | Ints) -> "Examples":
        return Examples(self.owners[rows], self.contexts[rows], self.trials[rows], self.events[rows])

    def keys(self) -> Keys:
        """Of each row's weights, in the order of `groups`."""
        owners = np.insert(self.owners, 0, ALL_ADS, axis=1).astype(np.uint64)
        features = np.insert(self.contexts, 0, ALWAYS, axis=1).astype(np.uint64)
        return (owners[:, :, None] << np.uint64(32) | features[:, None, :]).reshape(len(self), -1)

    def groups(self) -> Ints:
        owner_slots = range(self.owners.shape[1] + 1)
        context_slots = range(self.contexts.shape[1] + 1)
        return np.array([group_of(owner, context) for owner in owner_slots for context in context_slots])
