"""A release's database, with enough records for packs, is migrated, packed and folded."""

from datetime import timedelta

import pytest

from tests.releases.readings import fetch
from tests.releases.shapes import lost_values

COPIES = 1500  # of each record. They lie after the recorded ones, which are then all packed
MULTIPLY = """
    INSERT INTO campaigns_{log} (tenant_id, reference, at, budget_id, {others})
    SELECT tenant_id, left(reference, 11) || left(md5(n || reference), 14) || '-0', at, budget_id, {others}
    FROM campaigns_{log}, generate_series(1, {copies}) AS n
    WHERE tenant_id = (SELECT min(id) FROM campaigns_tenant WHERE NOT sandbox)
"""
OTHER_COLUMNS = {"placement": "call, offer, ad, revenue, expense", "event": "kind, spend, unbilled, link_expires"}


def count_records(installation):
    with installation.database() as database:
        packed = dict(database.execute("SELECT log, sum(size) FROM campaigns_recordpack GROUP BY log").fetchall())
        rows = {log: database.execute(f"SELECT count(*) FROM campaigns_{log}").fetchone()[0] for log in OTHER_COLUMNS}
    return {log: rows[log] + packed.get(log, 0) for log in OTHER_COLUMNS}, packed


@pytest.fixture(scope="module")
def platform(release, folder):
    """Its hours are old enough to be folded, and its records young enough to be kept."""
    with release.loaded(folder, after=timedelta(days=20)) as installation:
        with installation.database() as database:
            for log, others in OTHER_COLUMNS.items():
                database.execute(MULTIPLY.format(log=log, others=others, copies=COPIES))
        installation.ssp("migrate")
        installation.ssp("reconcile")  # which drains
        installation.counts_before, _ = count_records(installation)
        with installation.serving("web"):
            installation.ssp("compact")
            yield installation


def test_every_record_is_still_there(platform):
    counts, packed = count_records(platform)
    assert (counts, packed.keys()) == (platform.counts_before, counts.keys())


def test_reports_of_folded_days_read_as_they_did(platform, release):
    expected = {path: answer for path, answer in release.expected["reports"]["live"].items() if "limit=" not in path}
    assert lost_values(expected, fetch(platform, release.key("live"), expected)) == []


@pytest.mark.parametrize("log", ["placements", "events"])
def test_a_packed_record_reads_as_it_did(platform, release, log):
    for record in release.expected["reports"]["live"][f"reports/{log}?limit=1000"]["results"][-5:]:  # drained by then
        assert platform.send("GET", f"reports/{log}/{record['id']}", release.key("live")) == record


def test_the_releases_own_drain_can_store_nothing_more(platform):
    with platform.database() as database:
        assert database.execute("SELECT to_regclass('serving_draincursor')").fetchone() == (None,)
