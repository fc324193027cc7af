"""What learned floors earn, and what their holdout says: python -m benchmarks.floors [PRICES.csv]

The floors' learner and the holdout's test are the platform's. The auction and the bidders are modelled. With a log of
prices, its auctions are replayed too.
"""

import csv
import sys
from itertools import product
from pathlib import Path
from typing import NamedTuple

import numpy as np

from allocation.engine.floors import BidsSeen, Segment, add_bids, best_floors
from allocation.engine.lift import Arm, Lift, measure_lift
from allocation.engine.model import DAY, Floats, Ints
from campaigns.rules.holdouts import BUCKETS

HELD_OUT = 0.1
SEGMENTS = 20
AUCTIONS = 200_000
DAYS = 4
ROUNDS = 200
OWN_FLOOR = 100_000
BIDDERS = {"thin": 1.5, "competitive": 8}  # in an auction, on average
REACTIONS = ("none", "walk away", "shade")
WALKS_AWAY_AT = 0.5  # the floor, over the bidder's value
MOST_SHADING = 0.5
FIRST_PRICE_SHADING = 0.7


class Auctions(NamedTuple):
    segments: Ints
    values: Floats  # each bidder's, per thousand; 0 if it is absent
    own_floors: Floats


class Outcome(NamedTuple):
    true_lift: float
    measured: Lift | None
    withdrawn_after: int | None  # auctions


def modelled(rng: np.random.Generator, bidders: float) -> Auctions:
    segments = rng.integers(SEGMENTS, size=AUCTIONS)
    typical = rng.lognormal(np.log(2e6), 0.7, SEGMENTS)[segments, None]
    values = typical * rng.lognormal(0, 0.5, (AUCTIONS, 12)) * (rng.random((AUCTIONS, 12)) < bidders / 12)
    return Auctions(segments, values, np.full(AUCTIONS, OWN_FLOOR))


def logged(path: str) -> Auctions:
    """The winner's bid and the price that it paid stand for two bidders' values."""
    with Path(path).open(newline="") as file:
        rows = list(csv.DictReader(file))
    _, segments = np.unique([f"{row['exchange']} {row['width']}x{row['height']}" for row in rows], return_inverse=True)
    prices = 1e4 * np.array([[row["winning_bid"], row["paying_price"], row["floor"]] for row in rows], dtype=float)
    return Auctions(segments, prices[:, :2], np.maximum(prices[:, 2], 1e4))


def sell(bids: Floats, floors: Floats, *, is_second_price: bool) -> tuple[Floats, Floats]:
    """Each auction's top bid, and its price."""
    second, top = np.sort(bids * (bids >= floors[:, None]), axis=1)[:, -2:].T
    return top, np.maximum(second, floors) * (top > 0) if is_second_price else top


def bids_of(values: Floats, floors: Floats, learned: Floats, reaction: str, shading: float, is_second: bool) -> Floats:
    if reaction == "walk away":
        values = values * (learned[:, None] <= WALKS_AWAY_AT * values)
    bids = values * (1 - shading) * (1 if is_second else FIRST_PRICE_SHADING)
    meets_the_floor = not is_second and reaction != "none"
    return np.maximum(bids, np.minimum(floors[:, None], values)) if meets_the_floor else bids


def simulate(auctions: Auctions, reaction: str, *, is_second_price: bool, seed: int = 0) -> Outcome:
    """Bidders that shade lower all their bids, in both arms, as more of their prices are set by a learned floor."""
    rng = np.random.default_rng(seed)
    sums = np.zeros((2, 3, BUCKETS))
    replays: dict = {}
    learned_by_segment = np.zeros(auctions.segments.max() + 1)
    earned = without = shading = 0.0
    withdrawn_after = measured = None
    for rows in np.array_split(np.arange(len(auctions.segments)), ROUNDS):
        segments, values, own_floors = (column[rows] for column in auctions)
        is_changed = (rng.random(len(rows)) >= HELD_OUT) & (withdrawn_after is None)
        learned = learned_by_segment[segments] * is_changed
        floors = np.maximum(own_floors, learned)
        bids = bids_of(values, floors, learned, reaction, shading, is_second_price)
        top, prices = sell(bids, floors, is_second_price=is_second_price)
        untouched = bids_of(values, own_floors, 0 * learned, reaction, 0, is_second_price)
        earned += prices.sum()
        without += sell(untouched, own_floors, is_second_price=is_second_price)[1].sum()
        if reaction == "shade":
            shading += 0.1 * (MOST_SHADING * np.mean((prices == learned)[prices > 0]) - shading)
        if withdrawn_after:
            continue
        buckets = rng.integers(BUCKETS, size=len(rows))
        for measure, amounts in enumerate((1, prices > 0, prices)):
            np.add.at(sums, (is_changed.astype(int), measure, buckets), amounts)
        measured = measure_lift(Arm(*sums[0]), Arm(*sums[1]))
        withdrawn_after = rows[-1] + 1 if measured and measured.high < 0 else None
        teaching = np.flatnonzero(~is_changed & (prices > 0))
        seen = [BidsSeen(Segment(int(segments[row]), None, "", ""), top[row], prices[row], 0) for row in teaching]
        replays = add_bids(replays, DAYS * DAY // ROUNDS, seen)
        learned_by_segment[:] = 0
        for segment, floor in best_floors(replays).items():
            learned_by_segment[segment.app] = floor
    return Outcome(earned / without - 1, measured, withdrawn_after)


def false_winners(trials: int, looks: int, auctions: int, spread: float, seed: int = 0) -> int:
    """Of holdouts with two equal arms, how many ever report a winner. One auction in three sells."""
    rng = np.random.default_rng(seed)
    count = 0
    for _ in range(trials):
        cells = (np.arange(auctions) * looks // auctions * 2 + (rng.random(auctions) >= HELD_OUT)) * BUCKETS
        cells += rng.integers(BUCKETS, size=auctions)
        revenue = rng.lognormal(0, spread, auctions) * (rng.random(auctions) < 1 / 3)
        by_look = [np.bincount(cells, each, looks * 2 * BUCKETS) for each in (None, revenue > 0, revenue)]
        sums = np.reshape(by_look, (3, looks, 2, BUCKETS)).cumsum(axis=1)
        lifts = (measure_lift(Arm(*sums[:, look, 0]), Arm(*sums[:, look, 1])) for look in range(looks))
        count += any(lift and (lift.low > 0 or lift.high < 0) for lift in lifts)
    return count


def _report(name: str, outcome: Outcome) -> None:
    measured = outcome.measured
    said = f"{measured.estimate:+.1%} ({measured.low:+.1%} to {measured.high:+.1%})" if measured else "too early"
    ending = f", withdrawn after {outcome.withdrawn_after:,} auctions" if outcome.withdrawn_after else ""
    print(f"{name:42} all revenue {outcome.true_lift:+6.1%}; the holdout says {said}{ending}", flush=True)


def main(*logs: str) -> None:
    markets = {name: modelled(np.random.default_rng(0), bidders) for name, bidders in BIDDERS.items()}
    markets |= {Path(path).stem: logged(path) for path in logs}
    for is_second_price, market, reaction in product((True, False), markets, REACTIONS):
        name = f"{'Second' if is_second_price else 'First'} price, {market}, {reaction}"
        _report(name, simulate(markets[market], reaction, is_second_price=is_second_price))
    for spread in (1, 2):
        count = false_winners(trials=1000, looks=100, auctions=100_000, spread=spread)
        print(f"Equal arms, log-normal prices of spread {spread}: {count} of 1,000 ever report a winner")


if __name__ == "__main__":
    main(*sys.argv[1:])
