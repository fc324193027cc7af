"""Celery's tasks. Queued messages name them, so they must keep their names."""

import logging
import threading
from typing import cast

from celery import shared_task
from django.apps import apps
from django.utils import timezone

from allocation.activity import tenants_due_for_upkeep
from campaigns.tenancy import isolated
from serving.apps import ServingConfig
from serving.bidders import billing_notices
from serving.bidders.courier import Courier
from serving.books import retention
from serving.books.rounds import OUTAGES

logger = logging.getLogger(__name__)
PRUNE_SECONDS = 60  # for each tenant, since the planner waits in the same queue


def _process() -> ServingConfig:
    return cast(ServingConfig, apps.get_app_config("serving"))


@shared_task
def synchronize() -> None:
    _process().rounds.run_one()


@shared_task
def send_billing_notices() -> None:
    thread = _process().worker_thread
    try:
        billing_notices.send_due(thread.loop, thread.worker.http)
    except OUTAGES as error:
        logger.error("Could not send billing notices; will try again: %s", error)


@shared_task
def prune() -> None:
    for tenant in tenants_due_for_upkeep(timezone.now()):
        with isolated(tenant.pk, "prune"):
            retention.prune(tenant, PRUNE_SECONDS)
    retention.drop_old_days()


def start_background_work() -> None:
    """What the drain's worker does without being told."""
    threading.Thread(target=_process().rounds.run_when_overdue, daemon=True).start()
    thread = _process().worker_thread
    thread.loop.submit(Courier(thread.worker.redis, thread.worker.http).send_forever())
