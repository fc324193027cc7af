"""What is recorded of each request and ad, and who may see it."""

import pytest

from campaigns.models import AdUnit
from tests.support.bidders import PATIENT
from tests.support.pods import add_video, pod_bids
from tests.support.world import NOON, fire

DAYS = "from=2026-01-06&to=2026-01-07"


def figures(world, grouping, *names, query="", role="operator", report="delivery"):
    rows = world.api("GET", f"reports/{report}?{DAYS}&group_by={grouping}&{query}", role=role)["rows"]
    return {row[grouping]: tuple(row[name] for name in names) for row in rows}


@pytest.mark.parametrize(
    ("grouping", "expected"),
    [
        ("ad_unit", {"Top": (5, 0.8, 3), "Empty": (1, 0, 0), "Break": (1, 1, 1)}),
        ("publisher", {"p1": (6, 0.6667, 3), "Rival": (1, 1, 1)}),
        ("format", {"banner": (6, 0.6667, 3), "video": (1, 1, 1)}),
        ("device", {"phone": (6, 0.6667, 3), "tablet": (1, 1, 1)}),
    ],
)
def test_both_reports_have_requests_and_fill_rate_by(mixed, grouping, expected):
    for report in ("delivery", "earnings"):
        assert figures(mixed, grouping, "requests", "fill_rate", "impressions", report=report) == expected


def test_a_rate_that_was_not_measured_is_null(mixed):
    assert figures(mixed, "ad_unit", "ctr", "ecpm", "viewable_rate", "completion_rate") == {
        "Top": (0.333333, "2.000000", 0.3333, None),
        "Break": (0, "10.000000", None, 1),
        "Empty": (None, None, None, None),
    }


def test_the_rates_of_totals_come_from_totals(mixed):
    totals = mixed.report(query=f"{DAYS}&group_by=ad_unit")["totals"]
    assert (totals["fill_rate"], totals["ctr"], totals["ecpm"]) == (0.7143, 0.25, "4.000000")


def test_a_buyers_row_has_no_requests(mixed):
    for query in ("group_by=campaign", "group_by=advertiser,ad_unit", f"group_by=app&campaign={mixed.banner.pk}"):
        assert not {"requests", "fill_rate"} & set(mixed.report(query=f"{DAYS}&{query}")["rows"][0]), query


def test_an_advertiser_sees_only_its_own_ad_units_and_no_requests(mixed):
    report = mixed.report("advertiser", f"{DAYS}&group_by=ad_unit")
    assert [row["ad_unit"] for row in report["rows"]] == ["top"]
    assert not {"requests", "fill_rate", "earnings", "margin"} & set(report["totals"])


def test_a_column_that_a_role_may_not_see_cannot_be_chosen_or_sorted_by(world):
    for role, asked in [("advertiser", "delivery?%s=requests"), ("publisher", "earnings?%s=margin")]:
        for parameter in ("columns", "sort"):
            assert world.refusal("GET", f"reports/{asked % parameter}", role=role)["field"] == parameter


def test_a_confidential_publisher_has_no_name_for_a_buyer(mixed):
    mixed.change(mixed.p1, is_confidential=True)
    assert figures(mixed, "publisher", "clicks", role="advertiser") == {"Confidential publisher": (1,)}


def test_an_app_that_filled_nothing_is_listed_only_when_asked_for(world):
    world.add_app()
    world.bid()
    world.drain()
    assert figures(world, "app", "fill_rate") == {}
    assert figures(world, "app", "fill_rate", query="unfilled=true") == {"com.game": (0,)}


def test_a_request_for_several_formats_is_counted_once_and_its_ad_under_its_own(world):
    world.add_campaign()
    fire(world.bid({"video": {"w": 640}})["burl"])
    world.drain()
    assert figures(world, "format", "requests", "impressions") == {"banner": (None, 1), "multi-format": (1, 0)}


def test_a_pod_is_one_request_and_all_its_ads_are_its_units(world):
    AdUnit.objects.create(app=world.add_app(), name="Break", tag="b")
    add_video(world, 15, 6)
    add_video(world, 15, 7)
    pod_bids(world, app={"bundle": "com.game"}, imp=[{"id": "1", "tagid": "b", "video": {"poddur": 30}}])
    world.drain()
    assert figures(world, "ad_unit", "requests", "fill_rate", "placements") == {"Break": (1, 1, 2)}


def test_a_live_bid_has_its_format(world, bidders):
    bidders.bidding("a", 1.00)
    fire(world.bid(**PATIENT)["ext"]["tracking"]["impression"], at=NOON)
    world.drain()
    assert figures(world, "format", "placements", "impressions") == {"banner": (1, 1)}


def test_posted_offers_have_an_unknown_device(world):
    world.post({"bid": 1, "request": "r"}, {"bid": 2, "request": "r"}, {"bid": 999})
    world.drain()
    assert figures(world, "device", "requests", "fill_rate", query="device=unknown") == {"unknown": (2, 0.5)}
