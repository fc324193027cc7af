from unittest import mock

import pytest

from campaigns.models import Placement
from serving.books.drain import drain
from serving.ledger import store


@pytest.mark.parametrize("crash_in", ["serving.models.DrainCursor.save", "redis.Redis.xtrim"])
def test_a_drain_that_crashes_counts_nothing_twice(world, crash_in):
    world.post({"bid": 1}, {"bid": 2})
    with mock.patch(crash_in, side_effect=RuntimeError), pytest.raises(RuntimeError):
        drain(world.tenant)
    assert world.report()["totals"]["spend"] == world.report()["totals"]["spend"] == "3.000000"
    assert Placement.objects.count() == 2
    assert store.client().xlen(store.Keys(world.tenant.uid).events) == 0
