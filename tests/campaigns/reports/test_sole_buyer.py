"""A buyer that has all of the delivery is answered from the tenant's own tables."""

from datetime import UTC, date, datetime
from unittest import mock

import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext

from campaigns.models import Role
from campaigns.reports.delivery import Report
from campaigns.reports.periods import Period
from campaigns.rules.tenant import Grant
from serving.books.rollups import Slice, roll_up

DAY = date(2026, 1, 6)
DAY_BEFORE = date(2026, 1, 5)


def deliver(world, exchange, country, spend, day=DAY, ad_format="banner"):
    hour = datetime(2026, 1, day.day, tzinfo=UTC)
    where = Slice(
        day=day,
        hour=hour,
        exchange_id=exchange and exchange.pk,
        budget_id=world.budget.pk,
        country=country,
        format=ad_format,
    )
    roll_up(world.tenant, [(where, {"placements": 1, "spend": spend})])


def by_country(world, **options):
    return Report(Grant(Role.EXCHANGE, exchange_id=world.x1.pk), DAY, DAY, ["country"], **options)


def spend_by_country(world):
    return {row["country"]: row["spend"] for row in by_country(world).rows()}


@pytest.fixture(autouse=True)
def own_delivery(world):
    deliver(world, world.x1, "USA", 5)


def test_it_does_not_read_the_detail(world):
    with CaptureQueriesContext(connection) as queries:
        assert spend_by_country(world) == {"USA": 5}
    assert not any("everydetail" in query["sql"] for query in queries)


def test_delivery_from_before_formats_were_recorded_is_read_from_the_detail(world):
    deliver(world, world.x1, "USA", 1, ad_format="")
    with CaptureQueriesContext(connection) as queries:
        assert spend_by_country(world) == {"USA": 6}
    assert any("everydetail" in query["sql"] for query in queries)


def test_it_sees_nothing_of_requests(world):
    roll_up(world.tenant, [(Slice(day=DAY, hour=datetime(2026, 1, 6, tzinfo=UTC), country="DEU"), {"requests": 1})])
    [row] = by_country(world).rows()
    assert "requests" not in row


@pytest.mark.parametrize("other", ["x2", None])
def test_anothers_delivery_is_left_out(world, other):
    deliver(world, other and getattr(world, other), "USA", 70)
    assert spend_by_country(world) == {"USA": 5}


def test_anothers_delivery_in_the_period_before_is_left_out(world):
    deliver(world, world.x2, "USA", 70, DAY_BEFORE)
    [row] = by_country(world, previous=Period(DAY_BEFORE, DAY_BEFORE)).rows()
    assert row["previous"]["spend"] == 0


def test_anothers_delivery_that_arrives_during_the_report_is_left_out(world):
    deliver(world, world.x2, "USA", 70)
    with mock.patch("campaigns.reports.report.is_sole_buyer", side_effect=[True, False]):
        assert spend_by_country(world) == {"USA": 5}
