import pytest

from tests.support.visitors import Visitor


@pytest.fixture
def app(world):
    return world.add_app(share=70)


@pytest.fixture
def visitor(world, app):
    return Visitor(world)
