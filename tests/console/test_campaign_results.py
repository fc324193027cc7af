"""A campaign's page opens on its results."""

from datetime import date, timedelta

import pytest

from campaigns.models import Ad, Campaign
from ssp_platform.console.campaign_progress import MOST_DAYS, progress_of
from tests.support.promises import add_goal, send
from tests.support.world import DAY, fire


def page_of(world, campaign):
    return world.console("advertiser").get(f"/admin/campaigns/campaign/{campaign.pk}/change/")


def progress(world, campaign):
    """At noon on the first day."""
    world.bid()
    world.drain()
    return progress_of(campaign, world.tenant)


@pytest.fixture
def campaign(world):
    """Four impressions, a click and a conversion, for 3.00 in all."""
    campaign = world.add_campaign("<Spring>", cpm=250, cpc="0.5", cpa="1.5")
    for events in (["impression", "click", "conversion"], *[["impression"]] * 3):
        links = world.bid()["ext"]["tracking"]
        for event in events:
            fire(links[event])
    world.drain()
    return campaign


def test_the_figures_are_its_spend_rates_and_costs(world, campaign):
    assert [tuple(figure) for figure in page_of(world, campaign).context["figures"]] == [
        ("Spend (USD)", "3.00", ""),
        ("Impressions", "4", "750.00 USD per thousand"),
        ("Clicks", "1", "3.00 USD per click"),
        ("CTR", "25.00%", "Clicks per impression"),
        ("Conversions", "1", "3.00 USD per conversion"),
    ]


def test_each_ad_has_a_row_even_before_it_runs(world, campaign):
    Ad.objects.create(campaign=campaign, name="New")
    assert [row[:7] for row in page_of(world, campaign).context["ads"]["rows"]] == [
        ["<Spring>", "Approved", "4", "1", "25.00%", "1", "3.00"],
        ["New", "Awaiting approval", "0", "0", "–", "0", "0.00"],
    ]


def test_the_results_come_before_the_form(world, campaign):
    page = page_of(world, campaign).text
    assert page.index('id="results"') < page.index('id="campaign_form"')


def test_names_stay_text(world):
    campaign = world.add_campaign("<i>c", targeting={"keyword": {"include": ["<i>k"]}})
    page = page_of(world, campaign).text
    assert "Runs with the keyword &lt;i&gt;k." in page
    assert "<i>" not in page


def test_a_shared_budgets_other_spend_is_told_apart(world, campaign):
    other = Campaign.objects.create(name="Other", budget=campaign.budget, cpm=1000)
    assert "Others that share its budget spent 3.00" in page_of(world, other).text


def test_a_goal_is_shown_against_its_curve(world):
    campaign = add_goal(world, 400, days=2)
    send(world, 2, start=11, end=12)
    found = progress(world, campaign)
    assert (found.done_by_day, found.due_by_day, found.due) == ([2, None], [200, 400], 100)
    assert "so it is behind (2%)" in page_of(world, campaign).text


@pytest.mark.parametrize(
    ("budget", "targeting", "due_by_day", "due"),
    [
        ({}, {}, [20, 40, 60], 10),
        ({"daily_cap": 4_000_000}, {}, [4, 8, 12], 2),
        ({}, {"weekday": {"exclude": ["wed"]}, "hour": {"include": [11, 12, 13]}}, [30, 30, 60], 10),
    ],
)
def test_a_budgets_curve_follows_its_cap_and_its_hours(world, budget, targeting, due_by_day, due):
    paced = {"pacing": "even", "end_date": DAY + timedelta(days=2)}
    found = progress(world, world.add_campaign(units=60, budget=paced | budget, targeting=targeting))
    assert found.due_by_day == [units * 10**6 for units in due_by_day]
    assert found.due == due * 10**6


def test_an_unpaced_budget_has_no_curve(world):
    assert progress(world, world.add_campaign()).due is None


@pytest.mark.parametrize("end_date", [None, date(2100, 1, 1), date.max])
def test_a_long_flight_is_shown_around_today(world, end_date):
    budget = {"pacing": "even", "daily_cap": 10**6, "start_date": date.min, "end_date": end_date}
    days = progress(world, world.add_campaign(budget=budget)).days
    assert len(days) == MOST_DAYS
    assert DAY in days
