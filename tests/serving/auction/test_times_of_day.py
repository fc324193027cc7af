from datetime import date, time

import pytest
from django.core.exceptions import ValidationError

FLIGHT = {"start_date": date(2026, 1, 6), "start_time": time(9, 30), "end_date": date(2026, 1, 7), "end_time": time(8)}


@pytest.mark.parametrize(
    ("at", "runs"),
    [
        ("2026-01-06T08:29:59Z", False),
        ("2026-01-06T08:30:00Z", True),
        ("2026-01-07T06:59:59Z", True),
        ("2026-01-07T07:00:00Z", False),
    ],
)
def test_a_campaign_runs_between_its_times_in_the_tenants_zone(world, at, runs):
    world.change(world.tenant, time_zone="Europe/Berlin")
    world.add_campaign(**FLIGHT)
    assert (world.bid(at=at) != "no_matching_ad") == runs


@pytest.mark.parametrize(
    ("changes", "cause"),
    [({"start_date": None}, "needs a start date"), ({"end_date": date(2026, 1, 6)}, "before it starts")],
)
def test_times_that_make_no_flight_are_refused(world, changes, cause):
    with pytest.raises(ValidationError, match=cause):
        world.add_campaign(**FLIGHT | changes)


def test_a_time_with_an_offset_is_refused(world):
    campaign = world.add_campaign(**FLIGHT)
    assert world.call("PATCH", f"/api/v1/campaigns/{campaign.pk}", {"start_time": "09:00+02:00"}).status_code == 400
