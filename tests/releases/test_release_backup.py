"""`ssp restore` of a release's backup, and then `ssp up` with an empty Redis."""

import zipfile

import pytest

from tests.releases.calls import bid_request
from tests.releases.installation import Installation
from tests.releases.readings import by_their_own_clocks, fetch, fire
from tests.releases.shapes import lost_values


@pytest.fixture(scope="module")
def platform(release, folder):
    installation = Installation(folder, release.stopped_at)
    installation.ssp("restore", release.folder / "backup.zip")
    with installation.servers.running(), installation.serving("up"):
        yield installation


@pytest.fixture(scope="module", autouse=True)
def restored(platform, release):
    """Read before any test adds to it."""
    return {tenant: fetch(platform, release.key(tenant), paths) for tenant, paths in release.read("backup").items()}


def test_records_and_reports_come_back(restored, release):
    expected = by_their_own_clocks(release.read("backup"))
    assert lost_values(expected, restored) == []


def test_creatives_are_served(platform, release):
    with zipfile.ZipFile(release.folder / "backup.zip") as archive:
        files = {name: archive.read(name) for name in archive.namelist() if name.startswith("media/")}
    assert files
    assert {name: platform.request("GET", f"/{name}").content for name in files} == files


def test_a_restored_ad_wins_its_auction(caller):
    assert "/media/creatives/" in caller.auction(bid_request("image")).json()["seatbid"][0]["bid"][0]["adm"]


def test_the_rebuilt_ledger_agrees_with_the_database(platform, release):
    assert platform.ssp("reconcile").count("agree") == len(release.facts["tenants"])


def test_a_link_that_billed_before_the_backup_stays_a_duplicate(platform, release):
    links = [link for link in release.links("drained") if link["kind"] != "win"]  # a win bills nothing
    assert {fire(platform, link)["result"] for link in links} == {"duplicate"}


def test_an_earlier_plan_can_serve_again(platform, release, caller, tenant):
    """The policy is greedy, so the plan is read and changes no other test's decision."""
    for plan in platform.records("plan-versions", release.key(tenant)):
        platform.send("POST", "plans/rollback", release.key(tenant), {"version": plan["version"]})
        assert caller.offer("acme", "0.10")["placed"]
