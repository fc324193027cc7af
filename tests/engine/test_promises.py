import random

import numpy as np
import pytest

from allocation.engine.promises.corridor import OVERDUE, Curve, Price, bid_of, goal_corridor
from allocation.engine.promises.planning import Supply, divide


def corridors(seed):
    """Of a goal that was on its curve at dawn."""
    rng = random.Random(seed)
    for _ in range(300):
        goal = round(10 ** rng.uniform(0, 7))
        days = rng.choice([1, 2, 7, 31, 365])
        day = rng.randrange(days)
        curve = Curve(day / days, (day + rng.random()) / days, (day + 1) / days, days)
        yield goal, curve, goal_corridor(goal, curve, round(goal * curve.at_dawn + 0.5))


def test_a_corridor_never_passes_its_goal():
    assert all(1 <= corridor.most <= goal for goal, _, corridor in corridors(0))


def test_a_corridor_stays_within_five_points_of_its_curve():
    for goal, curve, corridor in corridors(1):
        assert goal * (curve.now - 0.05) <= corridor.least
        assert corridor.most <= goal * (curve.now + 0.05) + 1


@pytest.mark.parametrize("price", [Price(0, is_planned=False), Price(3000, is_planned=True)])
def test_a_promise_that_has_had_more_never_bids_more(price):
    for goal, _, corridor in corridors(2):
        bids = [bid_of(corridor, goal * step // 200, price) or 0 for step in range(201)]
        assert bids == sorted(bids, reverse=True)


def test_all_that_is_left_is_overdue_before_the_flight_ends():
    corridor = goal_corridor(1000, Curve(0, 0.96, 1, days=1), 0)
    assert bid_of(corridor, 999, Price(1, is_planned=True)) > OVERDUE


def test_a_division_keeps_within_supply_and_demand():
    rng = np.random.default_rng(0)
    for _ in range(20):
        supply = Supply(rng.uniform(1, 9, 30), rng.uniform(0, 5000, 30), rng.random((4, 30)) < 0.4)
        demand = rng.uniform(0, 80, 4)
        delivered = divide(supply, demand).delivered
        assert np.all(delivered <= np.minimum(demand, supply.matches @ supply.impressions) + 1e-6)
        assert delivered.sum() <= supply.impressions.sum() + 1e-6


def test_a_promise_that_pushes_another_onto_dear_requests_has_their_price():
    supply = Supply(np.array([10.0, 10.0]), np.array([100.0, 900.0]), np.array([[True, True], [True, False]]))
    assert divide(supply, np.array([8.0, 8.0])).prices.tolist() == pytest.approx([900, 900])


def test_a_shortfall_leaves_promises_with_the_same_part_of_their_whole():
    supply = Supply(np.array([70.0]), np.array([100.0]), np.array([[True], [True]]))
    delivered = divide(supply, demand=np.array([50.0, 100.0]), kept=np.array([0.5, 0])).delivered
    assert delivered.tolist() == pytest.approx([10, 60], abs=2)


def test_a_promise_that_is_far_behind_outbids_several_that_are_less_so():
    corridor = goal_corridor(1000, Curve(0, 0.5, 1, days=1), 0)
    price = Price(1, is_planned=True)
    assert bid_of(corridor, 200, price) > 4 * bid_of(corridor, 300, price)
