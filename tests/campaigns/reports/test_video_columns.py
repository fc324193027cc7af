import csv

import pytest

from serving.markup.links import event_link
from tests.support.world import fire

PAGE = "/admin/reports/?first=2026-01-06&last=2026-01-06"


@pytest.fixture
def watched(world):
    """Two videos start, and one of them completes."""
    world.add_campaign()
    for events in (["start", "complete"], ["start", "error"]):
        impression = world.bid()["ext"]["tracking"]["impression"]
        for event in events:
            fire(event_link(impression, event))
    world.report()
    return world


@pytest.fixture
def without_video(world):
    world.post({"bid": 1})
    world.report()
    return world


@pytest.mark.parametrize("grouping", ["day", "ad"])
def test_the_completion_rate_is_completes_over_starts(watched, grouping):
    report = watched.report(query=f"to=2026-01-06&group_by={grouping}")
    assert report["rows"][0]["completion_rate"] == report["totals"]["completion_rate"] == 0.5


def test_there_is_no_rate_without_starts(without_video):
    assert without_video.report()["totals"]["completion_rate"] is None


def test_an_export_has_the_video_columns(watched):
    content = watched.call("GET", "/api/v1/reports/delivery?to=2026-01-06&format=csv").content
    (row,) = csv.DictReader(content.decode("utf-8-sig").splitlines())
    assert [row["starts"], row["errors"], row["completion_rate"]] == ["2", "1", "0.5"]


def test_the_console_shows_the_rate(watched):
    assert "50.0%" in watched.console().get(PAGE).text


def test_the_console_has_no_video_columns_without_video(without_video):
    headers = without_video.console().get(PAGE).context["grid"]["headers"]
    assert headers[-1].label == "eCPM"
