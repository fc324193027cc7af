"""The campaign form reads what is typed as it was meant, or refuses it."""

from datetime import date
from decimal import Decimal

import pytest

from campaigns.admin.targeting.choices import Choices
from campaigns.models import Campaign, Publisher
from campaigns.models.fields import ListFormField
from campaigns.rules.tenant import Grant

FORM = {
    "name": "Launch",
    "status": "draft",
    "start_date": "2027-01-06",
    "end_date": "2027-06-30",
    "amount": "50",
    "cpm": "2",
    "frequency_hours": 24,
    "attribution_days": 7,
    "ads-TOTAL_FORMS": 0,
    "ads-INITIAL_FORMS": 0,
}


def submit(world, **fields):
    return world.console().post("/admin/campaigns/campaign/add/", FORM | {"advertiser": world.a1.pk} | fields)


@pytest.mark.parametrize(
    ("name", "typed", "meant"),
    [
        *(("end_date", typed, date(2027, 3, 31)) for typed in ("31/03/2027", "3/31/2027", "31 Mar 2027")),
        *(("share_of_voice", typed, Decimal("2.5")) for typed in ("2,5", "2.5%")),
    ],
)
def test_a_value_is_read_as_it_was_meant(world, name, typed, meant):
    submit(world, **{name: typed})
    assert getattr(Campaign.objects.get(), name) == meant


def test_a_date_that_could_be_two_is_refused(world):
    assert "could mean 4 March or 3 April" in submit(world, end_date="03/04/2027").text


def test_the_api_reads_dates_as_the_form_does(world):
    assert world.api("PATCH", f"budgets/{world.budget.pk}", {"end_date": "31 Mar 2027"})["end_date"] == "2027-03-31"


def test_a_comma_in_a_budget_separates_thousands(world):
    submit(world, amount="1,500")
    assert Campaign.objects.get().budget.amount == 1_500_000_000


def test_a_campaign_is_saved_with_its_blank_ad_left_out(world):
    submit(world, **{"ads-TOTAL_FORMS": 1, "ads-0-format": "image", "ads-0-weight": 1})
    assert Campaign.objects.exists()


def test_values_with_commas_survive_the_form():
    values = ["iphone15,2", "pixel 9", "washington, d.c."]
    assert ListFormField().to_python(ListFormField().prepare_value(values)) == values


def test_a_states_code_is_suggested_before_names_that_begin_with_it():
    assert next(value for value in Choices(Grant("operator")).search("region", "CA") if "-" in value) == "us-ca"


def test_a_publishers_share_takes_a_decimal_comma(world):
    form = {"name": "Games", "revenue_share": "7,5", "minimum_payout": "50"}
    world.console().post("/admin/campaigns/publisher/add/", form)
    assert Publisher.objects.get(name="Games").revenue_share == Decimal("7.5")
