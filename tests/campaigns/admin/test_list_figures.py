"""Lists show how each record is delivering."""

import re
from datetime import timedelta
from html import unescape

import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext

from campaigns.models import AdUnit, Publisher, RevenueShare
from tests.support.world import DAY, fire


def rows_of(world, kind, query="", role="operator"):
    """Each row's text, by column."""
    page = world.console(role).get(f"/admin/campaigns/{kind}/?{query}").text
    rows = re.findall(r'<tr class="data-row.*?</tr>', page, re.S)
    cells = [re.findall(r'data-label="([^"]*)">(.*?)</t[dh]>', row, re.S) for row in rows]
    return [{label.capitalize(): text_of(cell) for label, cell in row} for row in cells]


def text_of(html):
    return " ".join(unescape(re.sub(r"<[^>]*>", " ", html)).split())


def deliver(world, impressions, clicks=0, **request):
    for number in range(impressions):
        links = world.bid(**request)["ext"]["tracking"]
        fire(links["impression"])
        if number < clicks:
            fire(links["click"])
    world.drain()


@pytest.fixture
def campaign(world):
    """Four impressions and a click, for 1.00 of its 10.00."""
    campaign = world.add_campaign("<Spring>", units=10, cpm=250)
    deliver(world, impressions=4, clicks=1)
    return campaign


@pytest.fixture
def unit(world):
    """Today it has filled one request of two, and earned half of 0.25."""
    world.add_campaign(cpm=250)
    unit = AdUnit.objects.create(app=world.add_app(share=50), name="Top", tag="top")
    world.auction({"tagid": "top", "banner": {"w": 1, "h": 1}})
    deliver(world, impressions=1, imp={"tagid": "top"})
    return unit


def test_a_campaign_shows_its_figures_and_progress(world, campaign):
    [row] = rows_of(world, "campaign", role="advertiser")
    shown = [row[name] for name in ("Name", "Impressions", "Clicks", "Ctr", "Spend", "Progress")]
    assert shown == ["<Spring>", "4", "1", "25.00%", "1.00", "10% of 10.00"]


def test_a_goal_is_what_a_promised_campaign_progresses_towards(world, campaign):
    world.change(campaign, impression_goal=5, start_date=DAY, end_date=DAY)
    assert rows_of(world, "campaign")[0]["Progress"] == "80% of 5 impressions"


def test_a_house_campaign_has_no_progress(world):
    world.add_campaign(house=True, units=0)
    assert rows_of(world, "campaign")[0]["Progress"] == "–"


def test_a_campaigns_dates_are_cut_to_its_budgets(world):
    world.add_campaign(budget={"end_date": DAY + timedelta(days=1)}, end_date=DAY + timedelta(days=9))
    assert rows_of(world, "campaign")[0]["Dates"] == f"{DAY} to {DAY + timedelta(days=1)}"


@pytest.mark.parametrize("column", [7, 8, 9, 10])
def test_campaigns_sort_by_each_figure(world, campaign, column):
    world.add_campaign("Idle")
    assert [row["Name"] for row in rows_of(world, "campaign", f"o=-{column}")] == ["<Spring>", "Idle"]


def test_campaigns_are_filtered_by_their_dates(world):
    today = world.tenant.today()
    world.add_campaign("endless")
    world.add_campaign("over", end_date=DAY)
    world.add_campaign("closing", budget={"end_date": today + timedelta(days=2)})
    world.add_campaign("later", start_date=today + timedelta(days=2))
    expected = {"current": {"endless", "closing"}, "ending": {"closing"}, "upcoming": {"later"}, "ended": {"over"}}
    found = {dates: {row["Name"] for row in rows_of(world, "campaign", f"dates={dates}")} for dates in expected}
    assert found == expected


def test_an_ad_shows_its_size_and_figures(world, campaign):
    [row] = rows_of(world, "ad")
    assert [row["Format"], row["Impressions"], row["Ctr"]] == ["Banner: HTML 320×50", "4", "25.00%"]


def test_a_budget_shows_how_much_is_spent(world, campaign):
    assert "10% spent" in [row["Progress"] for row in rows_of(world, "budget")]


@pytest.mark.parametrize("kind", ["adunit", "app", "publisher"])
def test_supply_shows_its_recent_requests_and_fill_rate(world, unit, kind):
    [row] = rows_of(world, kind, role="publisher")
    assert [row["Requests"], row["Fill rate"], row["Impressions"]] == ["2", "50.0%", "1"]


def test_a_publisher_shows_the_share_that_is_in_force(world):
    today = world.tenant.today()
    for start_date, percent in ((None, 50), (today, 60), (today + timedelta(days=1), 70)):
        RevenueShare.objects.create(publisher=world.p1, start_date=start_date, percent=percent)
    assert rows_of(world, "publisher", role="publisher")[0]["Share today"] == "60%"


def test_an_advertiser_without_recent_delivery_shows_none(world, unit):
    assert {row["Name"]: row["Spend"] for row in rows_of(world, "advertiser")} == {"a1": "0.25", "a2": "0.00"}


@pytest.mark.parametrize("kind", ["campaign", "ad", "budget", "adunit", "publisher"])
def test_more_rows_take_no_more_queries(world, kind):
    app = world.add_app()
    console = world.console()

    def queries_after_adding(name):
        world.add_campaign(name)
        AdUnit.objects.create(app=app, name=name, tag=name)
        Publisher.objects.create(name=name)
        with CaptureQueriesContext(connection) as queries:
            console.get(f"/admin/campaigns/{kind}/")
        return len(queries)

    assert queries_after_adding("first") >= queries_after_adding("second")
