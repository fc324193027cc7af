"""Tells exchanges of billed impressions. The drain queues each notice in the transaction that books its spend."""

import asyncio
import time
from concurrent.futures import FIRST_COMPLETED, Future, wait
from datetime import timedelta
from typing import Any

from django.utils import timezone

from campaigns.tenancy import across_tenants
from campaigns.tenancy.locks import Lock, advisory_lock
from serving.bidders.courier import NOTICE_SECONDS
from serving.bidders.http import Fetched, HttpClient
from serving.bidders.outcomes import Outcome
from serving.loop_thread import LoopThread
from serving.models import BillingNotice

RETRY_SECONDS = (2, 5, 10, 10, 30, 60, 300, 900, 3600)
MOST_IN_FLIGHT = 300  # shared among the tenants that have notices due
WORK_SECONDS = 5


def send_due(loop: LoopThread, http: HttpClient) -> None:
    with across_tenants():
        if not BillingNotice.objects.filter(due_at__lte=timezone.now()).exists():
            return  # as in most seconds, which then take no lock
        with advisory_lock(Lock.NOTIFIER, wait=False) as is_free:
            if is_free:
                _send_in_batches(loop, http)


def _send_in_batches(loop: LoopThread, http: HttpClient) -> None:
    """Each tenant goes at its own pace, so that receivers that hang slow no other tenant's notices."""
    stop_at = time.monotonic() + WORK_SECONDS
    due = BillingNotice.objects.filter(due_at__lte=timezone.now())
    tenant_ids = list(due.values_list("tenant", flat=True).distinct())
    batch_size = max(MOST_IN_FLIGHT // max(len(tenant_ids), 1), 1)
    in_flight: dict[Future[list[Fetched]], list[BillingNotice]] = {}

    def start_batch(tenant_id: Any) -> None:
        if batch := list(due.filter(tenant_id=tenant_id).order_by("due_at")[:batch_size]):
            in_flight[loop.submit(_call_all(http, batch))] = batch

    for tenant_id in tenant_ids:
        start_batch(tenant_id)
    while in_flight:
        for answered in wait(in_flight, return_when=FIRST_COMPLETED).done:
            batch = in_flight.pop(answered)
            _settle(batch, answered.result())
            if len(batch) == batch_size and time.monotonic() < stop_at:
                start_batch(batch[0].tenant_id)


async def _call_all(http: HttpClient, notices: list[BillingNotice]) -> list[Fetched]:
    deadline = time.monotonic() + NOTICE_SECONDS
    return await asyncio.gather(*(http.get(notice.url, deadline) for notice in notices))


def _settle(notices: list[BillingNotice], answers: list[Fetched]) -> None:
    finished = []
    to_retry = []
    for notice, answer in zip(notices, answers, strict=True):
        is_hopeless = answer.failure is Outcome.PRIVATE_ADDRESS or notice.failures == len(RETRY_SECONDS)
        if 200 <= answer.status < 400 or is_hopeless:
            finished.append(notice.pk)
        else:
            notice.due_at = timezone.now() + timedelta(seconds=RETRY_SECONDS[notice.failures])
            notice.failures += 1
            to_retry.append(notice)
    BillingNotice.objects.filter(pk__in=finished).delete()
    BillingNotice.objects.bulk_update(to_retry, ["due_at", "failures"])
