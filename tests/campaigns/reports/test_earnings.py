import pytest

from campaigns.models import AdUnit, Publisher
from tests.support.world import fire

REPORT = "reports/earnings?to=2026-01-06"


@pytest.fixture
def unit(world):
    """Of four requests for it, two were filled and one was shown. Another publisher's app has shown an ad too."""
    unit = AdUnit.objects.create(app=world.add_app(share=70), name="Top", tag="top")
    world.add_app(share=50, bundle="other.app", publisher=Publisher.objects.create(name="Other"))
    world.add_campaign(cpm="2")
    in_germany = {"device": {"geo": {"country": "DE"}}}
    bids = [world.bid({"tagid": "top", "bidfloor": floor}, **in_germany) for floor in (0, 0, 9, 9)]
    fire(bids[0]["burl"])
    fire(world.bid(app={"bundle": "other.app"})["burl"])
    world.drain()
    return unit


def test_a_publisher_gets_its_own_figures_and_no_price(world, unit):
    assert world.api("GET", REPORT, role="publisher")["totals"] == {
        "requests": 4,
        "fill_rate": 0.5,
        "impressions": 1,
        "clicks": 0,
        "earnings": "0.001400",
        "ecpm": "1.400000",
        "ctr": 0,
        "viewable_rate": None,
        "completion_rate": None,
    }


def test_an_operator_gets_the_margin_too(world, unit):
    totals = world.api("GET", REPORT)["totals"]
    assert (totals["earnings"], totals["margin"]) == ("0.002400", "0.001600")


@pytest.mark.parametrize(
    ("grouping", "column", "value"),
    [
        ("day", "date", "2026-01-06"),
        ("app", "app", "com.game"),
        ("ad_unit", "ad_unit", "Top"),
        ("country", "country", "DEU"),
    ],
)
def test_it_is_grouped_as_asked(world, unit, grouping, column, value):
    [row] = world.api("GET", f"{REPORT}&group_by={grouping}", role="publisher")["rows"]
    assert (row[column], row["earnings"]) == (value, "0.001400")


def test_a_publishers_download_has_no_margin(world, unit):
    header, _ = world.call("GET", f"/api/v1/{REPORT}&format=csv", role="publisher").text.splitlines()
    assert header.endswith('"earnings","ecpm","ctr","viewable_rate","completion_rate"')
