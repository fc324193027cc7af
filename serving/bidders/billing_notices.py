"""Tells exchanges of billed impressions. The drain queues each notice in the transaction that books its spend."""

import time
from datetime import timedelta

from django.utils import timezone

from campaigns.locks import Lock, advisory_lock
from campaigns.tenancy import across_tenants
from serving.bidders import http
from serving.bidders.outbox import fetch_all
from serving.models import BillingNotice

RETRY_SECONDS = (2, 5, 10, 10, 30, 60, 300, 900, 3600)
BATCH = 300
WORK_SECONDS = 5


def send_due() -> None:
    deadline = time.monotonic() + WORK_SECONDS
    with across_tenants(), advisory_lock(Lock.NOTIFIER, wait=False) as is_free:  # one queue serves every tenant
        while is_free and time.monotonic() < deadline and _send_batch():
            pass


def _send_batch() -> bool:
    due = list(BillingNotice.objects.filter(due_at__lte=timezone.now()).order_by("due_at")[:BATCH])
    replies = http.submit(fetch_all([notice.url for notice in due])).result() if due else []
    done, again = [], []
    for notice, reply in zip(due, replies, strict=True):
        if (
            200 <= reply.status < 400
            or reply.failure is http.Failure.PRIVATE_ADDRESS
            or notice.failures == len(RETRY_SECONDS)
        ):
            done.append(notice.pk)
        else:
            notice.due_at, notice.failures = (
                timezone.now() + timedelta(seconds=RETRY_SECONDS[notice.failures]),
                notice.failures + 1,
            )
            again.append(notice)
    BillingNotice.objects.filter(pk__in=done).delete()
    BillingNotice.objects.bulk_update(again, ["due_at", "failures"])
    return len(due) == BATCH
