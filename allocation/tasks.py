import logging
from math import ceil

from celery import shared_task
from django.db import transaction
from django.db.models import Q
from kombu.exceptions import OperationalError as BrokerError

from allocation import runs, what_ifs
from allocation.activity import LATELY, latest_traffic_hour
from allocation.agenda import Agenda, agendas
from allocation.engine.planner import Job
from allocation.holdouts.results import withdraw_if_losing
from allocation.learning.rounds import is_learning_due, learn_rates
from allocation.models import Run, WhatIf
from allocation.what_ifs import WHAT_IF_SECONDS
from campaigns.models import Holdout, Tenant
from campaigns.tenancy import across_tenants, isolated, tenant_scope
from campaigns.tenancy.locks import Lock, advisory_lock
from campaigns.units import instants

logger = logging.getLogger(__name__)
SCHEDULES_AN_HOUR = 720  # as the beat sends them


def reoptimize(tenant: Tenant) -> Run:
    """An operator's request for a new plan."""
    run = runs.queue_run(Job.SOLVE, Run.Trigger.OPERATOR)
    transaction.on_commit(lambda: _wake_worker(tenant))
    return run


def _wake_worker(tenant: Tenant) -> None:
    try:
        optimize.apply_async([tenant.pk], expires=60, retry=False)
    except BrokerError as error:
        logger.warning("Could not reach Celery's broker; the scheduler will pick the run up: %s", error)


@shared_task(soft_time_limit=900, time_limit=960)
def optimize(tenant_id: int) -> None:
    tenant = Tenant.objects.get(pk=tenant_id)
    with tenant_scope(tenant_id):
        # A request that came in meanwhile found the lock taken, and is ours to pass on.
        if runs.run_queued(tenant) and runs.has_queued_run():
            _wake_worker(tenant)


@shared_task(soft_time_limit=300)
def learn(tenant_id: int) -> None:
    with tenant_scope(tenant_id), advisory_lock(Lock.LEARNER, tenant_id, wait=False) as is_free:
        now = runs.tenant_clock(Tenant.objects.get(pk=tenant_id))
        if is_free and is_learning_due(now):
            learn_rates(now)


@shared_task
def judge_holdouts() -> None:
    """A change can lose nothing while there is no traffic. A sandbox's hours are not the clock's."""
    lately = instants.to_datetime(instants.now()) - LATELY
    has_traffic = Q(traffic_hour__gt=lately) | Q(tenant__sandbox=True)
    with across_tenants():
        holdouts = Holdout.objects.alias(traffic_hour=latest_traffic_hour("tenant")).select_related("tenant")
        running = list(holdouts.filter(has_traffic, status=Holdout.Status.RUNNING))
    for holdout in running:
        with isolated(holdout.tenant.pk, "judge a holdout of"):
            withdraw_if_losing(holdout)


def start_what_if(what_if: WhatIf) -> None:
    transaction.on_commit(lambda: try_what_if.apply_async([what_if.tenant_id, what_if.pk], retry=False), robust=True)


@shared_task(soft_time_limit=WHAT_IF_SECONDS)
def try_what_if(tenant_id: int, what_if_id: int) -> None:
    with tenant_scope(tenant_id):
        what_ifs.carry_out(WhatIf.objects.get(pk=what_if_id))


@shared_task
def schedule() -> None:
    """Queue the runs and the rounds of learning that have fallen due. A tenant that needs none costs no query."""
    what_ifs.fail_abandoned()
    everyone = agendas(instants.now())
    resting = []
    for agenda in everyone:
        with isolated(agenda.tenant.pk, "schedule", (BrokerError,)):
            if not _start_planning(agenda) and agenda.is_resting_solve_due():
                resting.append(agenda)
            if agenda.is_learning_due():
                learn.apply_async([agenda.tenant.pk], expires=5)
    _solve_in_turn(resting, most=ceil(len(everyone) / SCHEDULES_AN_HOUR))


def _start_planning(agenda: Agenda) -> bool:
    """Whether a run is now waiting for a worker."""
    if agenda.runs.running:
        runs.fail_abandoned_runs(agenda.tenant)
    if job := agenda.job_for_news():
        runs.queue_run(job, Run.Trigger.SCHEDULE)
    is_waiting = bool(job or agenda.runs.queued)
    if is_waiting:
        _wake_worker(agenda.tenant)
    return is_waiting


def _solve_in_turn(resting: list[Agenda], most: int) -> None:
    """A few at a time, so that midnight does not fill the queue ahead of the tenants that have traffic."""
    for agenda in sorted(resting, key=lambda each: not each.has_promise):
        with isolated(agenda.tenant.pk, "schedule", (BrokerError,)):
            runs.queue_run(Job.SOLVE, Run.Trigger.SCHEDULE)
            _wake_worker(agenda.tenant)
            most -= 1
        if not most:
            return
