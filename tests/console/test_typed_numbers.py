"""Amounts and counts, as forms and the API take them."""

import pytest
from django import forms

from campaigns.models import Campaign
from campaigns.models.fields import MoneyFormField
from tests.campaigns.admin.test_campaign_form import submit


class PriceForm(forms.Form):
    price = MoneyFormField()


def patch(world, **changes):
    campaign = world.add_campaign()
    return world.call("PATCH", f"/api/v1/campaigns/{campaign.pk}", changes).json()


def test_a_form_shows_a_price_that_cannot_be_taken_for_thousands():
    assert PriceForm(initial={"price": 2_125_000})["price"].value() == "2.1250"


@pytest.mark.parametrize(("stored", "is_valid"), [(2_125_000, True), (3_000_000, False), (None, False)])
def test_three_decimals_are_taken_only_as_the_stored_price(stored, is_valid):
    assert PriceForm({"price": "2.125"}, initial={"price": stored}).is_valid() == is_valid


def test_the_campaign_form_reads_separators(world):
    submit(world, amount="$1,500", cpm="2,50", daily_impression_cap="600.000")
    saved = Campaign.objects.values_list("budget__amount", "cpm", "daily_impression_cap").get()
    assert saved == (1_500_000_000, 2_500_000, 600_000)


def test_a_form_refuses_another_currency(world):
    assert "is in EUR (€), but amounts here are in USD" in submit(world, amount="€1500").text


def test_a_counts_box_takes_separators_in_any_form(world):
    form = world.console().get(f"/admin/campaigns/exchange/{world.x1.pk}/change/").context["adminform"].form
    assert 'type="text"' in str(form["required_impressions"])
    assert form.fields["required_impressions"].clean("600,000") == 600_000


@pytest.mark.parametrize(("sent", "read"), [("1.500", "1.500000"), ("1,500.00", "1500.000000"), ("$2", "2.000000")])
def test_the_api_reads_amounts(world, sent, read):
    assert patch(world, cpm=sent)["cpm"] == read


def test_the_api_reads_a_count(world):
    assert patch(world, daily_click_cap="600,000")["daily_click_cap"] == 600_000


@pytest.mark.parametrize(
    ("field", "sent", "cause"),
    [("cpm", "1,500", "could mean"), ("cpm", "£2", "is in GBP"), ("daily_click_cap", "600.000", "write 600000")],
)
def test_the_api_refuses_what_is_in_doubt(world, field, sent, cause):
    error = patch(world, **{field: sent})["error"]
    assert error["field"] == field
    assert cause in error["message"]
