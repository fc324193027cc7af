"""Finds the floor that would have earned most from a segment's recent second-price auctions.

Each auction is replayed under every floor on a fixed ladder. A floor under the price changes nothing, one up to the top
bid raises the price to it, and a higher one loses the sale to the best stored ad. Prices are per thousand.
"""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from allocation.engine.model import DAY, Floats

# From 0.01 to 100,000 in steps of about 5%, in whole micros for each impression.
LADDER = np.unique(np.geomspace(10, 10**8, 330).round()) * 1000
HALF_LIFE = DAY
FEWEST_AUCTIONS = 50
STANDARD_ERRORS = 2
MOST_SEGMENTS = 2000
_AUCTIONS_AT_ONCE = 2000


class Segment(NamedTuple):
    app: int | str  # its id, or its bundle if it is not registered
    ad_unit_id: int | None
    format: str
    country: str


class BidsSeen(NamedTuple):
    """Of one ad space that a live bid was set to win, with no learned floor."""

    segment: Segment
    top_bid: int
    price: int
    fallback: int  # what the best stored ad was worth


@dataclass(frozen=True)
class Replays:
    auctions: float
    sums: bytes  # float32: the gain under each floor of the ladder, and then its square

    def best_floor(self) -> int:
        """The one whose gain is surest, or 0 if none is beyond chance."""
        gains, squares = np.frombuffer(self.sums, np.float32).astype(float).reshape(2, -1)
        errors = np.sqrt((squares - gains**2 / self.auctions).clip(min=0))
        sure_gains = gains - STANDARD_ERRORS * errors
        is_sure = self.auctions >= FEWEST_AUCTIONS and sure_gains.max() > 0
        return int(LADDER[sure_gains.argmax()]) if is_sure else 0


def add_bids(known: Mapping[Segment, Replays], age: int, seen: Iterable[BidsSeen]) -> dict[Segment, Replays]:
    """What was known fades with its age. Of too many segments, the busiest are kept."""
    kept = 0.5 ** (age / HALF_LIFE)
    auctions: defaultdict[Segment, float] = defaultdict(float, {key: kept * own.auctions for key, own in known.items()})
    prices = defaultdict(list)
    for segment, *own_prices in seen:
        auctions[segment] += 1
        prices[segment].append(own_prices)
    replays = {}
    for segment in sorted(auctions, key=auctions.__getitem__, reverse=True)[:MOST_SEGMENTS]:
        sums = _replayed(np.array(prices[segment], dtype=float))
        if segment in known:
            sums += kept * np.frombuffer(known[segment].sums, np.float32)
        if auctions[segment] >= 0.5:
            replays[segment] = Replays(auctions[segment], sums.astype(np.float32).tobytes())
    return replays


def _replayed(prices: Floats) -> Floats:
    sums = np.zeros(2 * len(LADDER))
    for first in range(0, len(prices), _AUCTIONS_AT_ONCE):
        top_bid, price, fallback = prices[first : first + _AUCTIONS_AT_ONCE].T[:, :, None]
        gains = np.where(top_bid >= LADDER, np.maximum(LADDER, price), np.minimum(fallback, price)) - price
        sums += np.concatenate([gains.sum(axis=0), (gains**2).sum(axis=0)])
    return sums


def best_floors(replays: Mapping[Segment, Replays]) -> dict[Segment, int]:
    return {segment: floor for segment, own in replays.items() if (floor := own.best_floor())}
