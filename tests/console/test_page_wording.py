"""What the pages' shared parts say."""

import pytest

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


def test_a_blank_form_says_that_it_is_new(world):
    assert 'class="breadcrumb">New<' in world.console().get("/admin/campaigns/deal/add/").text


def test_a_table_keeps_the_spelling_of_ecpm_and_knows_its_figures():
    shown = console_table(table(["ad unit", "eCPM"], [["Top", "1,200.50"], ["300", "–"]]))
    assert shown["headers"] == [("Ad unit", False), ("eCPM", True)]


@pytest.mark.parametrize(("role", "is_linked"), [("operator", True), ("advertiser", False)])
def test_a_campaign_links_to_its_history_for_those_who_may_read_it(world, role, is_linked):
    address = f"/admin/campaigns/campaign/{world.add_campaign().pk}"
    assert (f"{address}/history/" in world.console(role).get(f"{address}/change/").text) is is_linked
