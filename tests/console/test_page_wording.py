"""What the pages' shared parts say."""

from ssp_platform.console.figures import table
from ssp_platform.templatetags.tables import console_table


def test_an_empty_list_says_what_it_is_for(world):
    page = world.console().get("/admin/campaigns/deal/").text
    assert "an agreed floor" in page
    assert "Add the first deal" in page


def test_a_search_that_finds_nothing_offers_to_clear_it(world):
    page = world.console().get("/admin/campaigns/advertiser/?q=nobody").text
    assert "Clear the search and filters" in page
    assert "Add the first" not in page


def test_a_name_in_the_breadcrumbs_stays_as_it_was_typed(world):
    page = world.console().get(f"/admin/campaigns/advertiser/{world.a1.pk}/change/").text
    assert 'class="breadcrumb">Advertisers<' in page
    assert 'class="breadcrumb">a1<' in page


def test_a_blank_form_says_that_it_is_new(world):
    assert 'class="breadcrumb">New<' in world.console().get("/admin/campaigns/deal/add/").text


def test_a_table_keeps_the_spelling_of_ecpm_and_knows_its_figures():
    shown = console_table(table(["ad unit", "eCPM"], [["Top", "1,200.50"], ["300", "–"]]))
    assert shown["headers"] == [("Ad unit", False), ("eCPM", True)]
