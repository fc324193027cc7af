import pytest

from allocation.engine.lookback import play
from allocation.engine.model import HOUR, BudgetLimits, Limits, Period
from tests.support.scenarios import offers_of


@pytest.mark.parametrize("hours", [1, 24, 25])
def test_a_replayed_horizon_of_any_length_gets_a_plan(hours):
    length = hours * HOUR
    limits = Limits((Period(0, length, 10),), (BudgetLimits(0, 10**9, (10**9,)),), (None,))
    prices = [9000 if number % 10 == 9 else 1000 for number in range(400)]
    offers = offers_of(*((number * length // 400, True, 0, price, price) for number, price in enumerate(prices)))
    assert play("adaptive", offers, limits) > 3 * play("greedy", offers, limits)
