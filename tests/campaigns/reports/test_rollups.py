import random
from datetime import UTC, date, datetime, timedelta
from importlib import import_module

import msgspec
from django.db import connection
from django.db.migrations.loader import MigrationLoader

from campaigns.finance.checks import imbalances
from campaigns.models import DeliveryByAd, DeliveryByAdAndDevice, Role
from campaigns.models.rollups import ROLLUPS
from campaigns.reports.delivery import Report
from campaigns.rules.tenant import Grant
from serving.books.rollups import Slice, roll_up
from serving.tracking import links
from tests.support.world import fire

FILL_BY_DEVICE = import_module("campaigns.migrations.0030_by_ad_and_device").FILL
QUESTIONS = [f"delivery?group_by={name}" for name in ("day", "hour", "advertiser", "campaign", "publisher,ad", "app")]
QUESTIONS += ["earnings?group_by=day", "earnings?group_by=publisher"]


def fill_again_as_the_migration_does():
    [name] = [name for _, name in MigrationLoader(None).disk_migrations if name.endswith("_reports")]
    with connection.cursor() as cursor:
        for rollup in ROLLUPS:
            cursor.execute(f"DELETE FROM {rollup._meta.db_table}")
        for statement in import_module(f"campaigns.migrations.{name}").FILL:
            cursor.execute(statement)
        cursor.execute(FILL_BY_DEVICE)


def answers(world):
    return [world.api("GET", f"reports/{question}&from=2025-01-01&to=2027-01-01") for question in QUESTIONS]


def test_any_run_of_days_adds_up_exactly_from_blocks(world):
    rng = random.Random(0)
    spend = {date(2026, 1, 1) + timedelta(days=number): rng.randrange(10**12) for number in range(120)}
    hour = datetime(2026, 1, 1, tzinfo=UTC)
    slices = [(Slice(day=day, hour=hour, budget_id=world.budget.pk), {"spend": spend[day]}) for day in spend]
    roll_up(world.tenant, slices[::2])
    roll_up(world.tenant, slices[1::2])
    for _ in range(20):
        first, last = sorted(rng.choices(list(spend), k=2))
        for groupings in (["campaign"], ["device"], ["campaign", "device"]):
            [row] = Report(Grant(Role.OPERATOR), first, last, groupings).rows()
            assert row["spend"] == sum(amount for day, amount in spend.items() if first <= day <= last)


def test_the_migration_gives_the_reports_that_the_drain_gave(mixed):
    mixed.post({"bid": 1, "cost": "0.1"}, {"bid": 999})
    mixed.drain()
    drained = answers(mixed)
    fill_again_as_the_migration_does()
    assert answers(mixed) == drained


def test_the_migration_keeps_the_ad_units_that_the_publishers_books_knew(mixed):
    fill_again_as_the_migration_does()
    totals = mixed.api("GET", f"reports/earnings?from=2026-01-06&to=2026-01-07&ad_unit={mixed.top.pk}")["totals"]
    assert (totals["requests"], totals["impressions"], totals["earnings"]) == (5, 3, "0.003000")


def test_the_table_by_ad_and_device_is_filled_as_the_drain_filled_it(mixed):
    question = "from=2026-01-01&to=2026-03-01&group_by=campaign,device"
    drained = mixed.report(query=question)
    with connection.cursor() as cursor:
        cursor.execute(f"DELETE FROM {DeliveryByAdAndDevice._meta.db_table}")
        cursor.execute(FILL_BY_DEVICE)
    assert mixed.report(query=question) == drained


def test_what_came_before_the_migration_has_an_unknown_format(mixed):
    fill_again_as_the_migration_does()
    [row] = mixed.report(query="from=2026-01-06&to=2026-01-07&group_by=format")["rows"]
    assert (row["format"], row["requests"], row["spend"]) == ("unknown", 7, "0.016000")


def test_a_link_from_before_formats_were_recorded_bills_under_unknown(world, monkeypatch):
    def without_format_and_device(content):
        claim, url = content
        earlier_fields = msgspec.structs.astuple(claim)[: claim.__struct_fields__.index("media")]
        return msgspec.msgpack.encode((earlier_fields, url))

    monkeypatch.setattr(links, "_encode", without_format_and_device)
    world.add_campaign()
    fire(world.bid()["burl"])
    rows = world.report(query="to=2026-01-06&group_by=format")["rows"]
    assert {row["format"]: row["spend"] for row in rows} == {"banner": "0.000000", "unknown": "0.002000"}


def test_the_check_of_the_books_notices_a_rollup_that_is_out(mixed):
    DeliveryByAd.objects.filter(days=7).update(spend=1)
    assert list(imbalances()) == ["The reports' delivery by ad does not add up to what was billed"]
