from contextlib import contextmanager
from datetime import timedelta
from unittest import mock

import psycopg
import pytest
from django.db import connection
from django.utils import timezone

from campaigns.models import OpenLinks, RecordPack
from campaigns.tenancy import tenant_scope
from campaigns.units import instants
from serving.books import retention
from serving.books.partitions import drop_partitions_before, ensure_partition, partitioned_days
from tests.support.tracking import links
from tests.support.world import World, fire

pytestmark = pytest.mark.usefixtures("small_packs")
DAY = 86_400 * 1_000_000


def place_a_full_pack(world, **call):
    world.post(*[{"bid": 1}] * 8, **call)
    world.drain()


def prune(world, days_later=0):
    later = instants.now() + int(days_later * DAY)
    with mock.patch.object(instants, "now", return_value=later), tenant_scope(world.tenant.pk):
        retention.prune(world.tenant)
        retention.drop_old_days()


@contextmanager
def another_transaction(statement):
    with psycopg.connect(**connection.get_connection_params()) as other:
        other.execute(statement)
        yield


@pytest.fixture
def filed(live):
    place_a_full_pack(live)
    prune(live)
    live.day = RecordPack.objects.get().day
    return live


def test_a_full_pack_is_filed_under_its_day_in_utc(filed):
    assert filed.day == RecordPack.objects.get().latest_at.date()


def test_a_day_is_kept_for_the_whole_retention(filed):
    prune(filed, days_later=89)
    assert len(filed.api("GET", "reports/placements")["results"]) == 8


def test_an_old_day_is_dropped_whole_and_its_totals_stay(filed):
    prune(filed, days_later=92)
    assert filed.day not in partitioned_days()
    assert filed.api("GET", "reports/placements")["results"] == []
    assert filed.report()["totals"]["spend"] == "8.000000"


def test_a_day_that_is_being_read_is_left_for_later(filed):
    with another_transaction("SELECT FROM campaigns_recordpack"):
        drop_partitions_before(filed.day + timedelta(days=1))
    assert filed.day in partitioned_days()


def test_a_partition_is_made_while_a_drain_is_writing(live):
    day = timezone.now().date() + timedelta(days=3)
    with another_transaction("LOCK campaigns_recordpack IN ROW EXCLUSIVE MODE"):
        ensure_partition(day)
    assert day in partitioned_days()


def test_a_sandboxs_packs_age_by_its_own_clock(empty):
    sandbox = World("Sandbox")
    place_a_full_pack(sandbox, at="2026-01-06T12:00:00Z")
    prune(sandbox, days_later=400)
    assert len(sandbox.api("GET", "reports/placements")["results"]) == 8
    sandbox.post({"bid": 1}, at="2026-06-06T12:00:00Z")
    sandbox.drain()
    prune(sandbox)
    assert len(sandbox.api("GET", "reports/placements")["results"]) == 1


def test_links_are_forgotten_once_they_have_ended(live):
    live.add_campaign(cpc="1")
    for _ in range(2):
        tracking = links(live)
        fire(tracking["impression"])
        fire(tracking["click"])
    live.drain()
    ends = sorted(OpenLinks.objects.values_list("last_expires", flat=True))
    prune(live, days_later=0.5)
    assert [each.last_expires for each in OpenLinks.objects.all()] == ends[-1:]
