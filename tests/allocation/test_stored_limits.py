"""What the planner is told of budgets that are spent as fast as possible."""

from allocation.today import stored_limits
from campaigns.models.as_rules import read_rules
from campaigns.units.instants import parse_instant
from tests.support.promises import add_goal
from tests.support.world import NOON


def limits_of(world, campaign):
    limits = stored_limits(read_rules(world.tenant), parse_instant(NOON), (), ()).limits
    return limits.budgets[limits.budget_ids.index(campaign.budget_id)]


def test_a_goals_own_budget_is_left_to_its_promise(world):
    assert limits_of(world, add_goal(world, 100)).is_for_promises


def test_a_budget_is_not_kept_for_hours_in_which_its_campaign_cannot_serve(world):
    campaign = world.add_campaign(targeting={"hour": {"include": ["10", "11"]}})
    assert limits_of(world, campaign).last_period == 11
