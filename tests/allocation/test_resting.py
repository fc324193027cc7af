"""A live tenant with nothing new is not planned again, until something wakes it."""

from datetime import timedelta
from unittest import mock

import pytest
from django.utils import timezone

from allocation import runs, tasks
from allocation.activity import tenants_due_for_upkeep
from allocation.agenda import Agenda
from allocation.models import LearnedRates, Lesson, Run, WhatIf
from campaigns.models import Alert, Holdout, Tenant
from campaigns.tenancy import across_tenants, tenant_scope
from campaigns.units import instants
from tests.support.promises import add_goal, moment
from tests.support.world import DAY, World


class Clock:
    """In hours from the first midnight."""

    def __init__(self, monkeypatch):
        self.hours = 9
        monkeypatch.setattr(instants, "now", lambda: instants.to_instant(moment(self.hours)))
        monkeypatch.setattr(timezone, "now", lambda: moment(self.hours))

    def schedule_at(self, *times):
        """The jobs that were carried out."""
        with across_tenants():
            earlier = list(Run.objects.values_list("pk", flat=True))
        for self.hours in times:
            with mock.patch.object(tasks.optimize, "apply_async") as wake:
                tasks.schedule()
            for call in wake.call_args_list:
                tasks.optimize(*call.args[0])
        with across_tenants():
            return list(Run.objects.exclude(pk__in=earlier).order_by("id").values_list("job", flat=True))


@pytest.fixture
def clock(empty, monkeypatch):
    return Clock(monkeypatch)


@pytest.fixture
def idle(clock):
    """It had its first solve at nine."""
    made = World("Idle", sandbox=False)
    clock.schedule_at(9)
    with tenant_scope(made.tenant.pk):
        yield made


@pytest.fixture
def learning():
    with mock.patch.object(tasks.learn, "apply_async") as started:
        yield started


def post_at(world, clock, hours):
    clock.hours = hours
    world.post({"bid": 1})
    world.drain()


def edit_at(world, clock, hours):
    clock.hours = hours
    world.api("PATCH", f"budgets/{world.budget.pk}", {"amount": 200})


def test_a_new_tenant_is_solved_at_once(clock):
    Tenant.objects.create(name="New")
    assert clock.schedule_at(9) == ["solve"]


def test_it_rests_through_the_quarters_and_hours(idle, clock):
    assert clock.schedule_at(9.25, 10, 10.5, 23.9) == []


def test_a_sandbox_that_has_had_no_call_rests(clock):
    Tenant.objects.create(name="New", sandbox=True)
    assert clock.schedule_at(9, 9.25, 10) == ["solve"]


def test_a_first_request_wakes_it(idle, clock):
    post_at(idle, clock, 15.4)
    assert clock.schedule_at(15.4) == ["solve"]


def test_a_request_that_finds_no_ad_wakes_it(idle, clock):
    clock.hours = 15.4
    assert isinstance(idle.bid(), str)
    idle.drain()
    assert clock.schedule_at(15.4) == ["solve"]


def test_once_awake_it_is_reviewed_every_quarter(idle, clock):
    post_at(idle, clock, 15.4)
    assert clock.schedule_at(15.4, 15.45, 15.5, 15.75, 16) == ["solve", "review", "review", "solve"]


def test_it_rests_again_after_its_last_period_is_judged(idle, clock):
    post_at(idle, clock, 15.4)
    clock.schedule_at(15.4, 16, 17)
    assert clock.schedule_at(17.25, 18) == []


def test_another_tenants_traffic_does_not_wake_it(idle, clock):
    post_at(World("Busy", sandbox=False), clock, 15.4)
    clock.schedule_at(15.4)
    assert Run.objects.count() == 1


def test_an_edit_wakes_it(idle, clock):
    edit_at(idle, clock, 15.4)
    assert clock.schedule_at(15.41) == ["solve"]


def test_an_edit_just_after_a_run_gets_one_review_and_one_solve(idle, clock):
    edit_at(idle, clock, 9.1)
    assert clock.schedule_at(9.1, 9.25, 9.5, 10, 10.25, 11) == ["review", "solve"]


def test_an_edit_is_found_after_older_ones(idle, clock):
    edit_at(idle, clock, 9.1)
    clock.schedule_at(10)
    clock.hours = 15.4
    idle.api("PATCH", f"budgets/{idle.budget.pk}", {"amount": 300})
    assert clock.schedule_at(15.41) == ["solve"]


def test_a_new_day_gets_one_solve(idle, clock):
    assert clock.schedule_at(24, 24.25, 25) == ["solve"]


def test_the_day_is_the_tenants_own(idle, clock):
    idle.change(idle.tenant, time_zone="Asia/Tokyo")
    assert clock.schedule_at(14) == []
    assert clock.schedule_at(15) == ["solve"]


def test_resting_tenants_take_turns_at_midnight(idle, clock):
    Tenant.objects.create(name="Other")
    clock.schedule_at(9)
    assert clock.schedule_at(24) == ["solve"]
    assert clock.schedule_at(24.01, 24.02) == ["solve"]


def test_a_promise_that_starts_has_the_first_turn(idle, clock):
    Tenant.objects.create(name="Ahead by name")
    add_goal(idle, 1000, start_date=DAY + timedelta(days=1), end_date=DAY + timedelta(days=1))
    clock.schedule_at(9)
    clock.schedule_at(24)
    assert Run.objects.count() == 2


def test_a_promise_that_falls_behind_without_traffic_is_warned_of(idle, clock):
    add_goal(idle, 1000, start_date=DAY + timedelta(days=1), end_date=DAY + timedelta(days=1))
    clock.schedule_at(24)
    assert not Alert.objects.exists()
    clock.schedule_at(27)
    assert "are due by now" in Alert.objects.get().message


def test_a_promise_of_next_week_lets_it_rest(idle, clock):
    add_goal(idle, 1000, start_date=DAY + timedelta(days=7), end_date=DAY + timedelta(days=7))
    assert clock.schedule_at(10) == []


def test_a_campaign_that_falls_behind_without_traffic_is_warned_of(idle, clock):
    idle.add_campaign(budget={"pacing": "even", "end_date": DAY + timedelta(days=3)})
    clock.schedule_at(24)
    assert "is behind" in Alert.objects.get().message


def test_nothing_wakes_a_tenant_that_is_not_optimized_automatically(idle, clock):
    idle.change(idle.tenant, auto_optimize=False)
    post_at(idle, clock, 15.4)
    assert clock.schedule_at(15.4, 48) == []


def test_an_operators_request_that_no_worker_heard_of_is_picked_up(idle, clock):
    run = runs.queue_run("solve", Run.Trigger.OPERATOR)
    clock.schedule_at(9.1)
    run.refresh_from_db()
    assert run.status == "succeeded"


def test_an_abandoned_run_is_tried_again(idle, clock):
    Run.objects.create(job="solve", trigger="operator", status="running", as_of=moment(12))
    assert clock.schedule_at(12.1, 12.25, 12.5) == ["review"]


def test_a_failed_daily_solve_is_tried_again(idle, clock):
    with mock.patch("allocation.runs.run_job", side_effect=MemoryError):
        clock.schedule_at(24)
    assert clock.schedule_at(24.25, 25, 26) == ["review", "solve"]


def test_an_abandoned_what_if_is_marked_failed(idle, clock):
    WhatIf.objects.create(policy="greedy")
    clock.schedule_at(10)
    assert WhatIf.objects.get().status == "failed"


def test_a_lesson_is_learned_when_it_falls_due(idle, clock, learning):
    Lesson.objects.create(due_at=moment(12), content=b"")
    clock.schedule_at(11.9, 12)
    assert learning.call_count == 1


def test_learning_waits_five_minutes_between_rounds(idle, clock, learning):
    Lesson.objects.create(due_at=moment(0), content=b"")
    LearnedRates.objects.create(as_of=moment(12), content=b"\x80")
    clock.schedule_at(12.05, 12.1)
    assert learning.call_count == 1


def test_a_holdout_is_judged_again_once_there_is_traffic(idle, clock):
    Holdout.objects.create(change="nothing")
    with mock.patch.object(tasks, "withdraw_if_losing") as judge:
        tasks.judge_holdouts()
        post_at(idle, clock, 15.4)
        tasks.judge_holdouts()
    assert judge.call_count == 1


def test_it_has_one_turn_of_upkeep_a_day(idle):
    assert sum(len(tenants_due_for_upkeep(moment(turn / 6))) for turn in range(144)) == 1


def test_with_traffic_it_has_every_turn_of_upkeep(idle, clock):
    post_at(idle, clock, 15.4)
    assert tenants_due_for_upkeep(moment(15.5)) == tenants_due_for_upkeep(moment(15.7)) == [idle.tenant]


def test_one_tenants_fault_does_not_stop_the_schedule(clock):
    for name in ("A", "B"):
        Tenant.objects.create(name=name)
    with mock.patch.object(Agenda, "job_for_news", side_effect=[ValueError, "solve"]):
        assert clock.schedule_at(9) == ["solve"]
