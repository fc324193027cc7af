"""Every console page, with 10,000 campaigns and 90 days of data: python -m benchmarks.console [TEXT]

With TEXT, only the pages whose address holds it.
"""

import sys
import time
from collections.abc import Iterator
from datetime import date, timedelta
from typing import Any, NamedTuple

import psutil

from benchmarks.harness import scratch_platform
from ssp_platform.terminal import print_table

ROLES = ("operator", "advertiser", "exchange", "publisher")
TARGET_SECONDS = 0.5
TRIES = 3


class Timing(NamedTuple):
    seconds: float
    cpu_seconds: float  # of this process and its PostgreSQL backend, which a busy machine changes less
    queries: list[dict[str, str]]


def report_pages(role: str, today: date) -> Iterator[str]:
    from campaigns.models import Campaign, Publisher

    quarter = f"first={today - timedelta(days=89)}&last={today}"
    questions = [f"group_by={name}" for name in ("day", "publisher", "ad_unit", "country", "format", "device")]
    questions += ["group_by=day&then_by=format", "group_by=ad_unit&sort=-ctr&compare=on"]
    if role in ("operator", "publisher"):
        yield from (f"/admin/earnings/?{quarter}&{question}" for question in questions)
        yield f"/admin/invalid-traffic/?{quarter}"
    if role == "publisher":
        return
    questions += [f"group_by={name}" for name in ("hour", "advertiser", "campaign", "ad")]
    questions += [
        "group_by=campaign&sort=-ctr&page=50",
        "group_by=day&then_by=campaign",
        "group_by=campaign&then_by=device",
        f"group_by=ad_unit&campaign={Campaign.objects.earliest('pk').pk}",
        f"group_by=campaign&publisher={Publisher.objects.earliest('pk').pk}",
    ]
    yield from (f"/admin/reports/?{quarter}&{question}" for question in questions)
    yield "/admin/reports/?dates=last_30_days&group_by=campaign&compare=on"
    yield "/admin/reports/?group_by=campaign&then_by=device"
    yield from (f"/admin/report-choices/?by={name}&q=1" for name in ("campaign", "ad_unit"))


def usual_pages(grant: Any) -> Iterator[str]:
    """Each page that needs no argument, and each kind of record's list, blank form and first record."""
    from django.contrib import admin
    from django.urls import get_resolver

    from campaigns.access.visibility import visible
    from campaigns.models import AdUnit, Campaign

    routes = (str(entry.pattern) for entry in get_resolver().url_patterns)
    yield from (f"/{route}" for route in routes if route.startswith("admin/") and "<" not in route)
    yield f"/admin/funnel/?campaign={Campaign.objects.earliest('pk').pk}"
    yield f"/admin/funnel/?ad_unit={AdUnit.objects.earliest('pk').pk}"
    for model in admin.site._registry:
        listing = f"/admin/{model._meta.app_label}/{model._meta.model_name}/"
        yield listing
        yield f"{listing}add/"
        if record := visible(grant, model._default_manager.all()).first():
            yield f"{listing}{record.pk}/change/"


def load(browser: Any, page: str) -> Timing | None:
    """None if this role has no such page."""
    from django.db import connection
    from django.test.utils import CaptureQueriesContext

    backend = psutil.Process(connection.connection.info.backend_pid)
    connection.queries_log.clear()
    with CaptureQueriesContext(connection) as queries:
        cpu_before = time.process_time() + sum(backend.cpu_times()[:2])
        began = time.perf_counter()
        status = browser.get(page).status_code
        seconds = time.perf_counter() - began
        cpu_seconds = time.process_time() + sum(backend.cpu_times()[:2]) - cpu_before
    assert status < 500, page
    return Timing(seconds, cpu_seconds, queries.captured_queries) if status == 200 else None


def timings(tenant: Any, wanted: str) -> Iterator[tuple[str, str, Timing]]:
    from django.db import connection
    from django.test import Client

    from campaigns.models import Campaign, Member, Publisher, User

    connection.cursor().execute("SET max_parallel_workers_per_gather = 0")  # one core, and all of it is counted
    budget = Campaign.objects.earliest("pk").budget
    parties = {
        "advertiser": budget.advertiser,
        "exchange": budget.exchange,
        "publisher": Publisher.objects.earliest("pk"),
    }
    for role in ROLES:
        user, _ = User.objects.get_or_create(username=role)
        party = {role: parties[role]} if role in parties else {}
        member, _ = Member.objects.get_or_create(user=user, role=role, **party)
        browser = Client(headers={"Host": "localhost"})
        browser.force_login(user, "django.contrib.auth.backends.ModelBackend")
        for page in [*usual_pages(member.grant), *report_pages(role, tenant.today())]:
            if wanted in page and load(browser, page):  # the first load reads the templates
                yield role, page, min(filter(None, (load(browser, page) for _ in range(TRIES))))


def print_timings(measured: list[tuple[str, str, Timing]]) -> None:
    rows = [
        [role, page, str(len(timing.queries)), f"{timing.cpu_seconds:.2f}", f"{timing.seconds:.2f}"]
        for role, page, timing in measured
    ]
    headers = ["Role", "Page", "Queries", "CPU seconds", "Seconds"]
    print_table(f"10,000 campaigns and 90 days; the best of {TRIES}", headers, rows, text_columns=2)
    for role, page, timing in measured:
        if timing.seconds >= TARGET_SECONDS:
            slowest = max(timing.queries, key=lambda query: float(query["time"]))
            print(f"\nOver {TARGET_SECONDS} s: {page} as {role}. This took {slowest['time']} s:\n{slowest['sql']}")


def main() -> None:
    with scratch_platform():
        from benchmarks.large_tenant import large_tenant
        from campaigns.tenancy import tenant_scope

        tenant = large_tenant()
        with tenant_scope(tenant.pk):
            print_timings(list(timings(tenant, wanted="".join(sys.argv[1:]))))


if __name__ == "__main__":
    main()
