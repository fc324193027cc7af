"""What paced campaigns deliver through the real auction, on a sandbox's clock."""

from datetime import UTC, datetime, time, timedelta
from decimal import Decimal

import pytest

from allocation import runs
from campaigns.models import Campaign
from campaigns.units.instants import to_instant
from tests.support.tracking import spend
from tests.support.world import DAY, fire

PRICE = Decimal("0.002")
WORKDAYS = ["mon", "tue", "wed", "thu", "fri"]
TWO_HOURS = {"hour": {"include": ["10", "11"]}}
FADING = dict.fromkeys(range(20), 8) | {20: 5, 21: 4, 22: 2, 23: 1}


def even_campaign(world, impressions, days=1, **fields):
    budget = {"pacing": "even", "end_date": DAY + timedelta(days=days - 1)}
    return world.add_campaign(units=impressions * PRICE, budget=budget, **fields)


def moment(day, hour):
    return datetime.combine(DAY, time(hour), UTC) + timedelta(days=day)


def deliver(world, requests_by_hour, day=0, **request):
    """The impressions of each hour. Every ad is shown."""
    shown = dict.fromkeys(requests_by_hour, 0)
    for hour, requests in requests_by_hour.items():
        for number in range(requests):
            at = f"{moment(day, hour) + timedelta(hours=number / requests):%Y-%m-%dT%H:%M:%SZ}"
            bid = world.bid(at=at, **request)
            if isinstance(bid, dict):
                shown[hour] += fire(bid["ext"]["tracking"]["impression"], at=at).result == "counted"
    return shown


def plan(world, at, job="review"):
    world.drain()
    assert not runs.run_now(world.tenant, job, "schedule", to_instant(at)).error


def test_a_day_part_delivers_its_whole_budget(world):
    even_campaign(world, 24, targeting=TWO_HOURS)
    assert deliver(world, {9: 2, 10: 20, 11: 20, 12: 2}) == {9: 0, 10: 13, 11: 11, 12: 0}
    assert spend(world) == 24 * PRICE


def test_a_flight_between_two_times_of_day_delivers_its_whole_budget(world):
    next_day = DAY + timedelta(days=1)
    even_campaign(world, 30, days=2, start_date=DAY, start_time=time(22), end_date=next_day, end_time=time(1))
    assert deliver(world, {21: 2, 22: 15, 23: 15}) == {21: 0, 22: 10, 23: 10}
    assert deliver(world, {0: 15, 1: 2}, day=1) == {0: 10, 1: 0}


def test_weekdays_deliver_the_whole_of_a_weeks_budget(world):
    even_campaign(world, 70, days=7, targeting={"weekday": {"include": WORKDAYS}})
    by_day = [deliver(world, {23: 20}, day)[23] for day in range(7)]
    assert by_day == [14, 14, 14, 14, 0, 0, 14]  # from Tuesday


def test_a_quiet_evening_delivers_with_no_history(world):
    even_campaign(world, 120)
    assert 118 <= sum(deliver(world, FADING).values()) <= 120


def test_an_evening_that_is_known_to_be_silent_holds_no_money_back(world):
    daytime = dict.fromkeys(range(16), 4)
    world.add_campaign("earlier", end_date=DAY + timedelta(days=1))
    deliver(world, daytime)
    deliver(world, {0: 1}, day=1)
    plan(world, moment(1, 1), "solve")
    later = DAY + timedelta(days=2)
    world.add_campaign(units=48 * PRICE, budget={"pacing": "even", "start_date": later, "end_date": later})
    assert sum(deliver(world, daytime, day=2).values()) == 48


def test_the_adaptive_policy_keeps_nothing_for_after_a_day_part(world):
    world.change(world.tenant, policy="adaptive")
    even_campaign(world, 24, cpm="2", targeting=TWO_HOURS)
    world.add_campaign("rival", cpm="1")
    deliver(world, {9: 40})
    for hour in (10, 11):
        plan(world, moment(0, hour))
        deliver(world, {hour: 60})
    rows = world.report(query=f"from={DAY}&to={DAY}&group_by=campaign")["rows"]
    assert {row["campaign"]: row["impressions"] for row in rows}["c"] == 24


def test_an_edit_of_a_campaigns_hours_applies_to_the_next_request(world):
    campaign = even_campaign(world, 24)
    assert deliver(world, {0: 3}) == {0: 1}
    world.change(campaign, targeting={"hour": {"include": ["1"]}})
    assert deliver(world, {1: 30}) == {1: 23}


@pytest.mark.parametrize(("other", "delivered"), [({}, 13), ({"status": "paused"}, 24), ({"house": True}, 24)])
def test_only_campaigns_that_spend_share_a_budgets_time(world, other, delivered):
    campaign = even_campaign(world, 24, targeting={"hour": {"include": ["10"]}})
    Campaign.objects.create(name="late", budget=campaign.budget, targeting={"hour": {"include": ["20"]}}, **other)
    assert deliver(world, {10: 30}) == {10: delivered}


def test_a_budget_that_also_pays_for_an_exchanges_bids_keeps_the_whole_day(world):
    campaign = even_campaign(world, 24, targeting=TWO_HOURS)
    shared = world.add_budget(world.x2, world.a1, 24 * PRICE, pacing="even", end_date=DAY)
    world.change(campaign, budget=shared)
    assert deliver(world, {11: 30}) == {11: 12}


def test_hours_are_those_of_the_tenants_zone(world):
    world.change(world.tenant, time_zone="America/New_York")
    even_campaign(world, 24, targeting=TWO_HOURS)
    assert deliver(world, {15: 20, 16: 20}) == {15: 13, 16: 11}


@pytest.mark.parametrize("policy", ["greedy", "adaptive"])
def test_hours_follow_the_clocks_that_devices_are_seen_to_have(world, policy):
    world.change(world.tenant, policy=policy)
    even_campaign(world, 24, targeting=TWO_HOURS)
    tokyo = {"device": {"geo": {"utcoffset": 540}}}
    deliver(world, {0: 3}, **tokyo)
    plan(world, moment(0, 1))
    assert deliver(world, {1: 20, 2: 20}, **tokyo) == {1: 13, 2: 11}


def test_a_clock_that_was_not_foreseen_is_served_as_if_there_were_no_hours(world):
    even_campaign(world, 24, targeting=TWO_HOURS)
    assert deliver(world, {1: 5, 2: 5}, device={"geo": {"utcoffset": 540}}) == {1: 2, 2: 1}


def test_the_pacing_curve_rises_only_in_the_targeted_hours(world):
    campaign = even_campaign(world, 24, targeting=TWO_HOURS)
    deliver(world, {10: 1})
    world.drain()
    planned = [Decimal(point["planned"]) for point in world.api("GET", f"budgets/{campaign.budget_id}/pacing")]
    assert planned == [0] * 10 + [Decimal("13.2") * PRICE] + [24 * PRICE] * 13
