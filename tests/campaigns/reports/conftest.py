import pytest

from tests.support.busy_day import serve_a_busy_day
from tests.support.mixed_traffic import serve_mixed_traffic


@pytest.fixture
def busy(world):
    return serve_a_busy_day(world)


@pytest.fixture
def mixed(world):
    return serve_mixed_traffic(world)
