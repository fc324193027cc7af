import logging

from celery import shared_task
from django.db import transaction
from kombu.exceptions import OperationalError as BrokerError

from allocation import runs, what_ifs
from allocation.engine.planner import Job
from allocation.holdouts.results import withdraw_if_losing
from allocation.learning.rounds import is_learning_due, learn_rates
from allocation.models import Run, WhatIf
from allocation.what_ifs import WHAT_IF_SECONDS
from campaigns.models import Holdout, Tenant
from campaigns.tenancy import across_tenants, isolated, tenant_scope
from campaigns.tenancy.locks import Lock, advisory_lock

logger = logging.getLogger(__name__)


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
    with across_tenants():
        running = list(Holdout.objects.filter(status=Holdout.Status.RUNNING).select_related("tenant"))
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
    """Queue each tenant's hourly solve and quarter-hourly review when they fall due."""
    for tenant in Tenant.objects.all():
        with isolated(tenant.pk, "schedule", (BrokerError,)):
            runs.fail_abandoned_runs(tenant)
            what_ifs.fail_abandoned()
            runs.queue_due_run(tenant)
            if runs.has_queued_run():
                _wake_worker(tenant)
            if is_learning_due(runs.tenant_clock(tenant)):
                learn.apply_async([tenant.pk], expires=5)
