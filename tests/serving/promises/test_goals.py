"""An impression goal is delivered evenly, from the cheapest requests, whatever the campaign pays."""

from datetime import time, timedelta

import pytest

from campaigns.models import Budget, Exchange
from tests.support.bidders import PATIENT
from tests.support.promises import add_goal, add_line, plan, send, stamp, winner
from tests.support.rates import set_show_rates
from tests.support.world import DAY


@pytest.mark.parametrize("policy", ["greedy", "adaptive", "thresholds"])
def test_a_goal_is_delivered_beside_a_dearer_rival_before_any_plan(world, policy):
    world.change(world.tenant, policy=policy)
    add_goal(world, 30)
    add_line(world, "rival", cpm="50")
    wins = send(world, 96)
    assert (wins["goal"], wins["rival"]) == (30, 66)


@pytest.mark.parametrize("has_rival", [False, True])
def test_a_goal_follows_its_curve_from_day_to_day(world, has_rival):
    add_goal(world, 100, days=4)
    if has_rival:
        add_line(world, "rival", cpm="50")
    delivered = 0
    for day in range(4):
        delivered += send(world, 48, 24 * day, 24 * day + 24)["goal"]
        assert abs(delivered - 25 * (day + 1)) <= 5
    assert delivered == 100


def test_a_goal_takes_the_requests_that_others_want_least(world):
    add_goal(world, 80)
    add_line(world, "dear", "USA", cpm="20")
    add_line(world, "cheap", "BRA", cpm="1")
    wins = send(world, 300, countries=("USA", "BRA"))
    assert wins["goal"] == 80
    assert wins["goal", "BRA"] >= 70


def test_a_broad_goal_leaves_a_narrow_one_its_requests(world):
    add_goal(world, 70, "broad")
    add_goal(world, 70, "narrow", country="BRA")
    add_line(world, "dear", "USA", cpm="20")
    wins = send(world, 200, countries=("USA", "BRA"))
    assert (wins["broad"], wins["narrow"]) == (70, 70)


def test_goals_that_cannot_all_be_kept_get_the_same_part(world):
    add_goal(world, 200, "large")
    add_goal(world, 100, "small")
    wins = send(world, 150)
    assert wins["large"] == pytest.approx(100, abs=2)
    assert wins["small"] == pytest.approx(50, abs=2)


def test_an_overdue_goal_goes_before_a_live_bid(world, bidders):
    add_goal(world, 10)
    bidders.bidding("live", 500)
    assert winner(world.bid(**PATIENT)) == "goal"


def test_a_goal_that_is_ahead_sets_no_second_price(world, bidders):
    world.change(world.tenant, auction_type=2)
    add_goal(world, 2)
    send(world, 1, start=1)
    bidders.bidding("live", 500)
    assert world.bid({"bidfloor": "0.1"}, at=stamp(2), **PATIENT)["price"] * 10 == 1


def test_an_overdue_goal_is_not_lost_among_many_dearer_campaigns(world):
    for number in range(20):
        add_line(world, f"rival {number}", cpm="9")
    add_goal(world, 100)
    assert {winner(world.bid()) for _ in range(10)} == {"goal"}


def test_of_many_goals_the_most_urgent_enters(world):
    for number in range(14):
        add_goal(world, 1, f"goal {number}")
    assert len({winner(world.bid()) for _ in range(14)}) == 14


def test_a_goal_is_delivered_within_its_hours(world):
    add_goal(world, 20, targeting={"hour": {"include": ["10", "11"]}})
    add_line(world, "rival", cpm="50")
    assert [send(world, 30, hour, hour + 1)["goal"] for hour in (10, 11)] == pytest.approx([10, 10], abs=1)


def test_a_goal_is_delivered_between_its_times(world):
    add_goal(world, 20, start_time=time(10, 45), end_time=time(11, 15))
    add_line(world, "rival", cpm="50")
    assert send(world, 60, 10.5, 11.5)["goal"] == 20


def test_missed_days_are_made_up_without_a_burst(world):
    add_goal(world, 400, days=10)
    assert send(world, 60, 120, 122)["goal"] < 40  # of the 200 that were missed


def test_a_budget_that_just_pays_for_its_goal_does_not_hold_it_back(world):
    goal = add_goal(world, 40, days=2, budget={"pacing": "even", "carry_over": False})
    world.change(goal.budget, amount=40 * 500, end_date=DAY + timedelta(days=1))
    add_line(world, "rival", cpm="50")
    assert send(world, 100, 12, 48)["goal"] == 40


def test_a_goal_never_overspends_its_budget(world):
    goal = add_goal(world, 40)
    world.change(Budget.objects.get(pk=goal.budget_id), amount=5 * 500)
    assert send(world, 48)["goal"] == 5


def test_a_goal_is_billed_at_its_own_price(world):
    add_goal(world, 10)
    add_line(world, "rival", cpm="50")
    assert world.bid()["price"] * 2 == 1


def test_a_house_campaign_may_have_a_goal(world):
    add_goal(world, 10, house=True, cpm=0)
    add_line(world, "rival", cpm="50")
    assert send(world, 48)["goal"] == 10


def test_a_goal_is_delivered_under_a_plan(world):
    world.change(world.tenant, policy="adaptive")
    add_goal(world, 60, days=2)
    add_line(world, "rival", cpm="50")
    delivered = send(world, 96)["goal"]
    plan(world, 24)
    assert delivered + send(world, 96, 24, 48)["goal"] == 60


def test_the_debug_view_shows_how_far_along_it_is(world):
    add_goal(world, 100)
    send(world, 3, start=11, end=12)
    (explained,) = world.auction(None, "debug=1", "operator").json()["ext"]["debug"][0]["campaigns"]
    assert explained["promise"] == {"delivered": 3, "due": 50, "most": 54, "overdue": True, "bid_cpm": None}


def test_a_goal_that_is_given_more_days_slows_down_and_does_not_stop(world):
    campaign = add_goal(world, 100, days=2)
    send(world, 60)
    world.change(campaign, end_date=DAY + timedelta(days=9))
    assert 4 <= send(world, 24, 24, 48)["goal"] <= 8


def test_goals_that_are_under_the_floor_keep_no_other_out(world):
    for number in range(13):
        add_goal(world, 1000, f"cheap {number}")
    add_goal(world, 10, cpm="10")
    assert [winner(world.bid({"bidfloor": 5})) for _ in range(3)] == ["goal"] * 3


@pytest.mark.parametrize("cap", [{"frequency_cap": 1}, {"daily_impression_cap": 1}])
def test_an_overdue_goal_that_is_capped_sets_no_second_price(world, bidders, cap):
    world.change(world.tenant, auction_type=2)
    add_goal(world, 100, **cap)
    phone = {"device": {"ifa": "6d92078a-8246-4ba4-ae5b-76104861e7dc"}}
    assert winner(world.bid(**phone)) == "goal"
    bidders.bidding("live", 20)
    assert world.bid({"bidfloor": "0.1"}, **phone, **PATIENT)["price"] * 10 == 1


def test_an_ad_that_waits_counts_for_its_chance_of_being_shown(world):
    add_goal(world, 10)
    set_show_rates({Exchange.direct(): 0.5})
    assert [winner(world.bid(at=stamp(6))) for _ in range(8)].count("goal") == 6
