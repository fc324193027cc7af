from types import SimpleNamespace

import numpy as np
import pytest

from serving.tenants.shadow_prices import MOST_BEHIND, SPENT, ShadowPrices

BUDGETS = 2 * MOST_BEHIND
THEN = SimpleNamespace(rules=object(), budgets=[object() for _ in range(BUDGETS)])


def prices():
    return ShadowPrices(BUDGETS, np.arange(BUDGETS), np.ones(BUDGETS))


def after_edit(earlier, **changed):
    later = prices()
    later.take_over(earlier, THEN, SimpleNamespace(**vars(THEN) | changed))
    return later


@pytest.mark.parametrize(
    ("changed", "margins"),
    [
        ({}, [SPENT, SPENT, 0.5]),
        ({"budgets": [object(), *THEN.budgets[1:]]}, [1, SPENT, 0.5]),
        ({"rules": object()}, [1, 1, 0.5]),
    ],
    ids=["a campaign", "the first budget", "a credit limit"],
)
def test_an_edit_gives_hope_to_the_spent_budgets_that_it_may_help(changed, margins):
    earlier = prices()
    earlier.margins[:3] = [SPENT, SPENT, 0.5]
    assert after_edit(earlier, **changed).margins[:3].tolist() == margins


def test_the_sweep_goes_on_through_frequent_edits():
    current = prices()
    swept = set()
    for tenth_of_a_second in range(250):
        current = after_edit(current)
        swept.update(current._due(0, tenth_of_a_second * 100_000))
    assert len(swept) == BUDGETS
