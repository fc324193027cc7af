from datetime import time

import pytest

from campaigns.models import Campaign, Role
from campaigns.rules.tenant import Grant
from ssp_platform.imports.importer import import_file

HEADER = "advertiser,amount,campaign,cpm,end_date,end_time,daily_impression_cap,more_frequency_caps,rotation"


def imported(world, last_cells):
    text = f"{HEADER}\na1,100,Spring,2,2099-03-31,{last_cells}\n"
    return import_file(world.tenant, Grant(Role.OPERATOR, None, None), "plan.csv", text.encode(), dry_run=False)


def test_times_caps_and_rotation_are_imported(world):
    assert imported(world, "5:30 PM,2000,1/hour; 10 per week,Even").errors == []
    saved = Campaign.objects.values_list("end_time", "daily_impression_cap", "more_frequency_caps", "rotation").get()
    assert saved == (time(17, 30), 2000, ["1 per hour", "10 per 7 days"], "even")


def test_a_time_that_cannot_be_read_names_its_column(world):
    (problem,) = imported(world, "teatime,,,").errors
    assert (problem.column, problem.message) == ("end_time", "must be a time such as 09:30 or 5 PM, not 'teatime'")


@pytest.mark.parametrize(
    ("column", "cell", "value"), [("impression_goal", '"600,000"', 600_000), ("share_of_voice", "12.5%", 12.5)]
)
def test_a_promise_is_imported(world, column, cell, value):
    text = f"advertiser,amount,campaign,cpm,end_date,{column}\na1,100,Spring,2,2099-03-31,{cell}\n"
    assert import_file(world.tenant, Grant(Role.OPERATOR), "plan.csv", text.encode(), dry_run=False).errors == []
    assert getattr(Campaign.objects.get(), column) == value
