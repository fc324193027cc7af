import pytest

from campaigns.models import Campaign
from tests.support.world import DAY


@pytest.fixture
def campaign(world):
    return world.add_campaign(end_date=DAY, budget={"end_date": DAY})


def bulk_edit(world, campaign, **changes):
    form = {"action": "bulk_edit", "_selected_action": campaign.pk, "confirmed": 1, **changes}
    return world.console().post("/admin/campaigns/campaign/", form, follow=True)


def test_a_bulk_edit_must_change_something(world, campaign):
    assert "at least one" in bulk_edit(world, campaign).text


def test_extending_a_campaign_extends_its_budget(world, campaign):
    bulk_edit(world, campaign, end_date="2026-02-01")
    assert "adm" in world.bid(at="2026-02-01T00:00:00Z")


def test_a_budget_that_was_extended_is_not_mentioned(world, campaign):
    assert "ends sooner" not in bulk_edit(world, campaign, end_date="2026-02-01").text


def test_a_budget_that_ends_sooner_is_named_with_its_last_day(world):
    campaign = world.add_campaign("<Spring>", budget={"end_date": DAY})
    page = bulk_edit(world, campaign, end_date="2026-02-01").text
    assert "A budget ends sooner, and will stop &lt;Spring&gt; on 2026-01-06" in page


def copy(world, campaign, action="copy"):
    world.console("advertiser").post("/admin/campaigns/campaign/", {"action": action, "_selected_action": campaign.pk})
    return Campaign.objects.exclude(pk=campaign.pk).get()


def test_a_copy_gets_a_budget_of_its_own_on_the_same_terms(world, campaign):
    budget = copy(world, campaign).budget
    assert budget != campaign.budget
    assert (budget.advertiser, budget.amount, budget.end_date) == (world.a1, campaign.budget.amount, DAY)


def test_a_copy_may_share_the_budget(world, campaign):
    assert copy(world, campaign, "copy_on_same_budget").budget == campaign.budget


def test_the_copy_of_a_budget_on_an_exchange_is_direct_sold(world):
    campaign = Campaign.objects.create(name="c", budget=world.budget, cpm=1000)
    assert copy(world, campaign).budget.exchange.is_direct


def test_a_copy_does_not_get_past_an_operators_pause_of_the_budget(world, campaign):
    world.api("PATCH", f"budgets/{campaign.budget_id}", {"paused": True})
    assert copy(world, campaign).budget.paused_by_operator


def test_the_apis_copy_shares_the_budget(world, campaign):
    assert world.api("POST", f"campaigns/{campaign.pk}/copy")["budget"] == campaign.budget_id
