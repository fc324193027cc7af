"""Who may promise what."""

import pytest

from tests.support.promises import add_goal, add_line, send


@pytest.mark.parametrize("promise", [{"impression_goal": 600_000}, {"share_of_voice": "12.50"}])
def test_an_operator_sets_a_promise(world, promise):
    campaign = add_line(world, "c")
    saved = world.api("PATCH", f"campaigns/{campaign.pk}", {"end_date": "2026-03-31", **promise})
    assert saved.items() >= promise.items()


@pytest.mark.parametrize(
    ("fields", "field"),
    [
        ({"impression_goal": 5}, "end_date"),
        ({"impression_goal": 0}, "impression_goal"),
        ({"share_of_voice": 101}, "share_of_voice"),
        ({"share_of_voice": 0}, "share_of_voice"),
        ({"share_of_voice": 5, "impression_goal": 5, "end_date": "2026-03-31"}, "share_of_voice"),
    ],
)
def test_a_bad_promise_names_its_field(world, fields, field):
    assert world.refusal("PATCH", f"campaigns/{add_line(world, 'c').pk}", fields)["field"] == field


@pytest.mark.parametrize("fields", [{"impression_goal": 11}, {"impression_goal": None}, {"cpm": "0.01"}])
def test_an_advertiser_cannot_change_what_was_sold(world, fields):
    refusal = world.refusal("PATCH", f"campaigns/{add_goal(world, 10).pk}", fields, "advertiser")
    assert "Only an operator" in refusal["message"]


def test_an_advertiser_may_rename_and_pause_a_promised_campaign(world):
    changes = {"name": "Spring", "status": "paused", "impression_goal": 10}
    assert world.api("PATCH", f"campaigns/{add_goal(world, 10).pk}", changes, "advertiser")["name"] == "Spring"


@pytest.mark.parametrize(("role", "goal"), [("operator", 10), ("advertiser", None)])
def test_only_an_operators_copy_keeps_the_promise(world, role, goal):
    assert world.api("POST", f"campaigns/{add_goal(world, 10).pk}/copy", role=role)["impression_goal"] == goal


def test_a_delivered_goal_is_the_campaigns_standing(world):
    campaign = add_goal(world, 2)
    send(world, 4)
    world.drain()
    assert world.api("GET", f"campaigns/{campaign.pk}")["delivery"]["code"] == "goal_reached"


def test_an_advertiser_cannot_move_a_promise_by_its_budgets_dates(world):
    refusal = world.refusal(
        "PATCH", f"budgets/{add_goal(world, 10).budget_id}", {"end_date": "2026-01-06"}, "advertiser"
    )
    assert "Only an operator" in refusal["message"]


def test_an_advertiser_cannot_start_a_promised_draft(world):
    draft = add_goal(world, 10, status="draft")
    assert world.refusal("PATCH", f"campaigns/{draft.pk}", {"status": "active"}, "advertiser")["field"] == "status"


def test_an_advertiser_cannot_resume_a_promised_draft_from_the_list(world):
    form = {"action": "resume", "_selected_action": add_goal(world, 10, status="draft").pk}
    assert "Resumed 0." in world.console("advertiser").post("/admin/campaigns/campaign/", form, follow=True).text
