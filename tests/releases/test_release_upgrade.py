"""`ssp up` on what a release left, a few minutes after it stopped. These tests change no record and no total."""

import pytest

from tests.releases import exchange
from tests.releases.calls import TRADING_TENANTS
from tests.releases.installation import submit_form
from tests.releases.readings import by_their_own_clocks, fetch
from tests.releases.shapes import lost_values
from tests.support.live import eventually


@pytest.fixture(scope="module")
def upgrade(release, folder):
    with (
        release.loaded(folder) as installation,
        exchange.listening(installation) as bidder,
        installation.serving("up"),
    ):
        for tenant in TRADING_TENANTS:
            installation.wait_for_drain(release.key(tenant))
        yield installation, bidder


@pytest.fixture
def platform(upgrade):
    return upgrade[0]


@pytest.fixture
def notices(upgrade):
    return upgrade[1].notices


def test_records_read_as_they_did(platform, release, tenant):
    expected = by_their_own_clocks(release.expected["records"])[tenant]
    assert lost_values(expected, fetch(platform, release.key(tenant), expected)) == []


def test_undrained_events_reach_the_reports_once(platform, release, tenant):
    expected = release.expected["reports"][tenant]
    assert lost_values(expected, fetch(platform, release.key(tenant), expected)) == []


def test_the_ledger_agrees_with_the_database(platform, release):
    assert platform.ssp("reconcile").count("agree") == len(release.facts["tenants"])


def test_a_repeated_call_id_gets_the_first_answer(caller, release, tenant):
    facts = release.facts["tenants"][tenant]
    assert lost_values(facts["answer"], caller.place(facts["call"])) == []


def test_queued_win_and_loss_notices_are_sent_once(notices, release):
    queued = release.facts["queued_notices"]
    eventually(lambda: set(notices) >= set(queued))
    assert sorted(url for url in notices if url in queued) == sorted(queued)


def test_pending_billing_notices_are_sent(notices, release):
    eventually(lambda: set(notices) >= set(release.facts["pending_bills"]))


def test_an_undrained_impression_of_a_live_bid_sends_its_billing_notice(notices, tenant):
    eventually(lambda: f"{exchange.URL}/billing?auction={tenant}-undrained&price=5" in notices)


@pytest.mark.parametrize("role", ["operator", "exchange", "advertiser"])
def test_a_key_reads_its_reports(platform, release, tenant, role):
    assert platform.request("GET", "/api/v1/reports/delivery", release.key(tenant, role)).status_code == 200


@pytest.mark.parametrize("role", ["exchange", "advertiser", "supply"])
def test_a_key_gains_no_rights(platform, release, tenant, role):
    assert platform.request("GET", "/api/v1/plans", release.key(tenant, role)).status_code == 403


def test_a_revoked_key_stays_revoked(platform, release, tenant):
    response = platform.request("GET", "/api/v1/reports/delivery", release.key(tenant, "revoked"))
    assert response.status_code == 401


@pytest.mark.parametrize("username", ["live-operator", "live-advertiser"])
def test_a_password_logs_in(platform, release, username):
    password = release.facts["tenants"]["live"]["passwords"][username]
    with platform.browser() as browser:
        submit_form(browser, "/admin/login/", username=username, password=password)
        assert browser.get("/admin/").status_code == 200


def test_a_person_stays_logged_in(platform, release):
    cookie = f"sessionid={release.facts['tenants']['live']['session']}"
    assert platform.request("GET", "/admin/", headers={"Cookie": cookie}).status_code == 200


def test_an_invitation_still_opens(platform, release):
    assert platform.request("GET", release.facts["tenants"]["live"]["invitation"]).status_code == 200


def test_an_apps_publisher_has_become_a_record_with_no_share(platform, release, tenant):
    [app] = [app for app in platform.send("GET", "apps", release.key(tenant))["results"] if app["publisher"]]
    publisher = platform.send("GET", f"publishers/{app['publisher_id']}", release.key(tenant))
    assert (publisher["name"], publisher["revenue_share"]) == ("Puzzles Ltd", None)
