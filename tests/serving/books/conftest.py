import pytest

from campaigns.tenancy import tenant_scope
from tests.support.packs import small_packs  # noqa: F401
from tests.support.world import World


@pytest.fixture
def live(empty):
    """A live tenant, whose scope the test runs in."""
    made = World("Live", sandbox=False, time_zone="Asia/Kolkata")
    with tenant_scope(made.tenant.pk):
        yield made
