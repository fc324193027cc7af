from datetime import timedelta

import pytest

from campaigns.models import SavedView, User
from ssp_platform.console import report_grid
from tests.support.mixed_traffic import serve_mixed_traffic

PAGE = "/admin/reports/?first=2026-01-06&last=2026-01-07"
RELATIVE = "/admin/reports/?dates=last_30_days&group_by=device&sort=-ctr&compare=on"


@pytest.fixture
def mixed(world):
    return serve_mixed_traffic(world)


def names(response):
    return [line.names[-1] for line in response.context["grid"]["lines"]]


def headers(response):
    return {header.label: header for header in response.context["grid"]["headers"]}


def suggested(console, query):
    return [choice["text"] for choice in console.get(f"/admin/report-choices/?{query}").json()["results"]]


def test_a_filter_is_chosen_by_name(mixed):
    assert names(mixed.console().get(f"{PAGE}&group_by=ad_unit&filter_by=campaign&filter_name=video")) == ["Break"]


def test_a_name_that_two_records_have_is_refused(world):
    world.add_campaign("Sale")
    world.add_campaign("Sale")
    assert "More than one campaign is called" in world.console().get(f"{PAGE}&filter_name=Sale").text


def test_a_suggestion_tells_two_records_of_one_name_apart(world):
    world.add_campaign("Sale")
    second = world.add_campaign("Sale")
    console = world.console()
    _, text = suggested(console, "by=campaign&q=al")
    form = console.get("/admin/reports/", {"filter_name": text}).context["form"]
    assert form.filters() == {"campaign": [second.pk]}


def test_a_role_is_suggested_only_what_its_reports_name(mixed):
    advertiser = mixed.console("advertiser")
    assert suggested(advertiser, "by=ad_unit") == [f"top (#{mixed.top.pk})"]
    assert suggested(advertiser, "by=campaign") == [f"Banner (#{mixed.banner.pk})"]
    assert suggested(mixed.console("publisher"), "by=campaign") == []


def test_a_filter_by_anothers_id_does_not_give_its_name(mixed):
    assert "Rival" not in mixed.console("advertiser").get(f"{PAGE}&publisher={mixed.rival.pk}").text


def test_a_header_sorts_all_the_rows_and_the_next_page_goes_on(mixed, monkeypatch):
    monkeypatch.setattr(report_grid, "PAGE_ROWS", 2)
    console = mixed.console()
    by_requests = headers(console.get(f"{PAGE}&group_by=ad_unit"))["Requests"].link
    first = console.get(f"/admin/reports/?{by_requests}")
    second = console.get(f"/admin/reports/?{first.context['grid']['later']}")
    assert (names(first), names(second)) == (["Top", "Empty"], ["Break"])


def test_a_chosen_column_with_no_meaning_is_left_out_and_explained(mixed):
    response = mixed.console().get(f"{PAGE}&group_by=campaign&columns=fill_rate&columns=clicks&sort=fill_rate")
    assert list(headers(response)) == ["Campaign", "Clicks"]
    assert "Left out: Fill rate." in response.text


def test_a_comparison_is_shown_in_each_cell(mixed):
    page = "/admin/earnings/?first=2026-01-07&last=2026-01-07&compare=on&columns=earnings"
    assert "0.002<small><b>+100.0%</b> from 0.001</small>" in mixed.console("publisher").get(page).text


def test_a_question_with_no_answer_says_why(world):
    console = world.console()
    for query, message in {
        "group_by=hour&then_by=format": "cannot go with hours",
        "first=2026-01-07&last=2026-01-06": "after the last day",
        "first=0001-01-01&compare=on": "can be compared",
        "dates=soon": "Select a valid choice",
        "campaign=x": "Campaign: Enter a whole number",
        "filter_by=country&filter_name=Atlantis": "No country is called",
        "filter_name=%00": "Null characters",
    }.items():
        assert message in console.get(f"/admin/reports/?{query}").text, query


def test_a_saved_view_opens_with_its_preset_and_its_order(world):
    assert world.console().post(RELATIVE, {"name": "Mine", "file_format": "csv"}).url.startswith(f"{RELATIVE}&view=")


def test_a_scheduled_view_is_first_sent_for_the_next_period(world):
    console = world.console()
    User.objects.update(email="ann@a.test")
    console.post(RELATIVE, {"name": "Mine", "schedule": "daily", "file_format": "xlsx"})
    assert SavedView.objects.get().next_email_on == world.tenant.today() + timedelta(days=1)


def test_a_view_that_cannot_be_saved_says_why(world):
    console = world.console()
    console.post(RELATIVE, {"name": "Mine", "file_format": "csv"})
    for page, fields, message in [
        (RELATIVE, {"name": "Mine"}, "You have a view of this name"),
        (PAGE, {"name": "Fixed", "schedule": "daily"}, "choose a preset first"),
        (RELATIVE, {"name": "Mailed", "schedule": "daily"}, "no email address"),
    ]:
        assert message in console.post(page, {"file_format": "csv", **fields}).text


def test_an_opened_view_is_changed_copied_and_deleted(world):
    console = world.console()
    opened = console.post(RELATIVE, {"name": "Mine", "file_format": "csv"}).url
    console.post(opened, {"name": "Renamed", "file_format": "csv"})
    console.post(opened, {"name": "Copy", "file_format": "csv", "action": "copy"})
    assert [view.name for view in SavedView.objects.all()] == ["Copy", "Renamed"]
    console.post(opened, {"action": "delete"})
    assert [view.name for view in SavedView.objects.all()] == ["Copy"]


def test_another_person_can_neither_see_nor_delete_a_view(world):
    opened = world.console().post(RELATIVE, {"name": "Secret plan", "file_format": "csv"}).url
    assert "Secret plan" not in world.console("advertiser").post(opened, {"action": "delete"}).text
    assert SavedView.objects.exists()
