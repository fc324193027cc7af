"""Filters, presets, sorting and comparison, through the API."""

import csv

from campaigns.api import reports

BOTH_DAYS = "from=2026-01-06&to=2026-01-07"
COMPARED = "to=2026-01-07&compare=true"


def column(world, query, name):
    return [row[name] for row in world.report(query=query)["rows"]]


def test_a_filter_takes_any_of_its_values_and_filters_narrow_each_other(mixed):
    for filters, impressions in {
        f"campaign={mixed.banner.pk},{mixed.video.pk}": 4,
        f"publisher={mixed.rival.pk}": 1,
        f"ad_unit={mixed.top.pk}&campaign={mixed.video.pk}": 0,
        "ad_format=banner&device=phone,tablet": 3,
        "country=de": 1,
    }.items():
        assert mixed.report(query=f"{BOTH_DAYS}&{filters}")["totals"]["impressions"] == impressions, filters


def test_a_preset_is_in_the_tenants_time_zone(world):
    days = set()
    for zone in ("Pacific/Kiritimati", "Pacific/Pago_Pago"):
        world.change(world.tenant, time_zone=zone)
        days.add(world.report(query="dates=today")["period"]["to"])
    assert len(days) == 2


def test_rows_are_sorted_by_any_column_with_blanks_last(mixed):
    for sort, names in {
        "-ecpm": ["Break", "Top", "Empty"],
        "ecpm": ["Top", "Break", "Empty"],
        "fill_rate": ["Empty", "Top", "Break"],
        "-ad_unit": ["Top", "Empty", "Break"],
        "-requests&columns=clicks": ["Top", "Empty", "Break"],
    }.items():
        assert column(mixed, f"{BOTH_DAYS}&group_by=ad_unit&sort={sort}", "ad_unit") == names, sort


def test_sorting_comes_before_paging(mixed, monkeypatch):
    monkeypatch.setattr(reports, "PAGE_ROWS", 1)
    assert column(mixed, f"{BOTH_DAYS}&group_by=campaign&sort=-spend", "campaign") == ["Video"]


def test_a_comparison_has_each_rows_change_even_if_it_has_stopped(mixed):
    banner, video = mixed.report(query=f"{COMPARED}&group_by=campaign")["rows"]
    assert (banner["spend"], banner["previous"]["spend"], banner["change"]["spend"]) == ("0.004000", "0.002000", 1)
    assert (video["impressions"], video["change"]["impressions"]) == (0, -1)


def test_a_comparison_has_the_change_of_the_totals(mixed):
    change = mixed.report(query=COMPARED)["totals"]["change"]
    assert (change["requests"], change["fill_rate"], change["clicks"]) == (1.5, -0.4, None)


def test_a_day_or_an_hour_is_compared_with_its_counterpart(mixed):
    for grouping, name in (("day", "date"), ("hour", "hour")):
        [row] = mixed.report(query=f"{COMPARED}&group_by={grouping}")["rows"]
        assert (row[name][:10], row["requests"], row["previous"]["requests"]) == ("2026-01-07", 5, 2)


def test_hours_are_compared_by_the_local_clock_when_it_changes(world):
    world.change(world.tenant, time_zone="America/New_York")
    world.post({"bid": 1}, at="2026-03-07T12:00:00-05:00")
    world.post({"bid": 1}, at="2026-03-08T12:00:00-04:00")
    assert column(world, "to=2026-03-08&compare=true&group_by=hour", "hour") == ["2026-03-08T12:00:00-04:00"]


def test_a_download_has_the_chosen_columns_and_their_comparison(mixed):
    query = f"{COMPARED}&group_by=format&columns=spend&sort=spend&format=csv"
    text = mixed.call("GET", f"/api/v1/reports/delivery?{query}").content.decode("utf-8-sig")
    assert list(csv.reader(text.splitlines())) == [
        ["format", "spend", "spend_previous", "spend_change"],
        ["video", "0.000000", "0.010000", "-1.0"],
        ["banner", "0.004000", "0.002000", "1.0"],
    ]


def test_a_question_with_no_answer_names_its_fault(world):
    for query, field in {
        "group_by=hour,device": "group_by",
        "group_by=campaign&columns=fill_rate": "columns",
        "group_by=day&sort=campaign": "sort",
        "dates=today&to=2026-01-06": "dates",
        "dates=soon": "dates",
        "from=0001-01-01&compare=true": "compare",
        "device=toaster": "device",
        "country=XX": "country",
        "campaign=1,x": "campaign",
        f"campaign={','.join(map(str, range(1, 102)))}": "campaign",
    }.items():
        assert world.refusal("GET", f"reports/delivery?{query}")["field"] == field, query
