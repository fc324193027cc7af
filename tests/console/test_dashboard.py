import re

import pytest
from django.db import connection, transaction
from django.test.utils import CaptureQueriesContext

from allocation import runs
from campaigns.units.instants import parse_instant
from ssp_platform.console.figures import duration


def test_the_demo_compares_nothing_on_the_day_that_its_made_up_past_ends(world):
    def gain_after(day):
        world.post({"bid": 1}, at=f"{day}T12:00:00Z")
        world.report()
        runs.run_now(world.tenant, "solve", "operator", parse_instant(f"{day}T13:00:00Z"))
        return world.call("GET", "/api/v1/reports/overview").json()["gain_over_greedy"]

    world.change(world.tenant, is_simulated=True)
    assert gain_after("2026-01-06") is None
    assert "today began with made-up data" in world.console().get("/admin/").text
    assert gain_after("2026-01-07") == 0


@pytest.mark.parametrize("role", ["operator", "advertiser"])
def test_pages_make_the_same_queries_however_many_campaigns_there_are(busy, role):
    def queries():
        with CaptureQueriesContext(connection) as made:
            for path in ("", "campaigns/campaign/", "campaigns/ad/", "campaigns/budget/", "campaigns/placement/"):
                assert console.get(f"/admin/{path}").status_code == 200
        return len(made)

    console = busy.console(role)
    before = queries()
    with transaction.atomic():
        for _ in range(8):
            busy.add_campaign()
    assert queries() == before


@pytest.mark.parametrize(("milliseconds", "shown"), [(0.256, "0.26 ms"), (131.07, "131 ms"), (1048.6, "1,049 ms")])
def test_slow_decisions_are_not_shown_in_exponent_form(milliseconds, shown):
    assert duration(milliseconds) == shown


@pytest.mark.parametrize("page", ["/admin/", "/admin/campaigns/exchange/"])
@pytest.mark.parametrize("vendor_id", [None, 32])
def test_a_bidder_with_no_vendor_id_is_flagged(world, page, vendor_id):
    world.change(world.x1, bidder_url="https://x.test/bid", gvl_vendor_id=vendor_id)
    is_flagged = re.search("no TCF vendor id|No vendor id", world.console().get(page).text)
    assert bool(is_flagged) is (vendor_id is None)


def test_the_operators_dashboard_leads_with_the_business(busy):
    labels = [figure.label for figure in busy.console().get("/admin/").context["figures"]]
    assert labels == ["Revenue today (USD)", "Impressions", "Fill rate", "eCPM (USD)"]


@pytest.mark.parametrize("role", ["operator", "advertiser", "publisher", "exchange"])
def test_no_tile_is_blank_when_nothing_was_shown(world, role):
    world.add_campaign()
    world.bid()
    world.drain()
    tiles = re.findall(r"<strong>(.*?)</strong><small>(.*?)</small>", world.console(role).get("/admin/").text)
    assert tiles
    assert not any("–" in value + note for value, note in tiles)


def test_the_checklist_ticks_what_is_done(world):
    world.add_campaign()
    tasks = world.console().get("/admin/").context["checklist"]
    assert [task.is_done for task in tasks] == [True, True, True, False, False, False, False]


def test_the_checklist_goes_with_the_first_ad(busy):
    assert busy.console().get("/admin/").context["checklist"] == []


@pytest.mark.parametrize("page", ["apikey", "invitation"])
def test_no_role_is_chosen_for_you(world, page):
    form = world.console().get(f"/admin/campaigns/{page}/add/").context["adminform"].form
    assert next(iter(form.fields["role"].choices)) == ("", "Choose a role")


def test_breadcrumbs_start_at_the_list(world):
    page = world.console().get(f"/admin/campaigns/advertiser/{world.a1.pk}/change/").text
    assert re.findall(r'class="breadcrumb">(.*?)<', page) == ["Advertisers", "a1"]


@pytest.mark.parametrize("role", ["operator", "advertiser"])
def test_stored_targeting_that_can_never_match_is_flagged(world, role):
    campaign = world.add_campaign()
    world.change(campaign, targeting={"region": {"exclude": ["california"]}})
    for path in ("", f"campaigns/campaign/{campaign.pk}/change/"):
        assert "so it excludes nothing" in world.console(role).get(f"/admin/{path}").text
