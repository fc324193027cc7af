import pytest

from campaigns.units.money import MICROS
from tests.support.world import fire


@pytest.fixture
def app(world):
    return world.add_app(share=70)


@pytest.fixture
def earn(world, app):
    """Shows an ad that bills 100, of which p1 earns 70. Its minimum payout is 100."""
    world.change(world.p1, minimum_payout=100 * MICROS)
    world.add_campaign(units=10_000, cpm="100000")

    def show_an_ad(day="2026-01-06", **request):
        fire(world.bid(at=f"{day}T12:00:00Z", **request)["ext"]["tracking"]["impression"])
        world.drain()

    return show_an_ad


@pytest.fixture
def statement(world):
    def read(month="2026-01"):
        return world.api("GET", f"reports/statement?month={month}&publisher={world.p1.pk}")

    return read


@pytest.fixture
def close(world):
    return lambda month="2026-01": world.api("POST", "closed-months", {"month": month})
