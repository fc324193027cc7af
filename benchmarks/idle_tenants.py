"""What `ssp up` costs while no tenant has traffic or edits: python -m benchmarks.idle_tenants [TENANTS [SECONDS]]

PostgreSQL logs every statement, BEGIN and COMMIT too. To pass an hour or a day, the stored runs are dated back.
"""

import re
import subprocess
import sys
import time
from bisect import bisect_left
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from datetime import UTC, datetime, timedelta
from pathlib import Path

import psutil

from benchmarks.harness import many_campaigns, scratch_platform
from ssp_platform.services import free_port
from ssp_platform.terminal import print_table

WINDOW_SECONDS = 5
SETTLING_SECONDS = 15
RARE_SECONDS = 60  # a task that comes less often is started by hand
LOGGED_STATEMENT = re.compile(r"^(\d+\.\d+) (\d+) LOG:  (?:statement|execute)", re.MULTILINE)


def add_idle_tenant(name: str) -> None:
    """Five campaigns, an exchange with a budget, a credit limit and a publisher. It has had its first plan."""
    from allocation.runs import run_now
    from campaigns.models import Advertiser, Budget, Exchange, Publisher
    from campaigns.tenancy import tenant_scope

    tenant = many_campaigns(name, count=5, advertisers=2)
    tenant.time_zone = f"Etc/GMT{datetime.now(UTC).hour - 12:+}"  # it is noon there, so no day ends by chance
    tenant.save()
    with tenant_scope(tenant.pk):
        advertiser = Advertiser.objects.create(name="on credit", credit_limit=10**10)
        exchange = Exchange.objects.create(name="x")
        Budget.objects.create(exchange=exchange, advertiser=advertiser, amount=10**10, start_date=tenant.today())
        Publisher.objects.create(name="p")
        assert not run_now(tenant, "solve", "schedule").error


def close_past_months() -> None:
    """As on a platform that has run for a while. The closing is dated back, since it counts as an edit."""
    from django.db.models import F

    from campaigns.models import AuditEntry
    from campaigns.tasks import close_months

    close_months()
    AuditEntry._base_manager.update(at=F("at") - timedelta(days=7))


def age_runs(age: timedelta) -> None:
    from django.db.models import F

    from allocation.models import Run

    Run._base_manager.update(as_of=F("as_of") - age)


def start_rare_tasks() -> None:
    from ssp_platform.celery import app

    for entry in app.conf.beat_schedule.values():
        if entry["schedule"] > RARE_SECONDS:
            app.send_task(entry["task"])


class StatementLog:
    def __init__(self, file: Path) -> None:
        from django.db import connection

        self._file = file
        with connection.cursor() as cursor:
            cursor.execute("ALTER SYSTEM SET log_statement = 'all'")
            cursor.execute("ALTER SYSTEM SET log_line_prefix = '%n %p '")
            cursor.execute("SELECT pg_backend_pid(), pg_reload_conf()")
            self._own_backend = str(cursor.fetchone()[0])

    def times_since(self, start: float) -> list[float]:
        logged = LOGGED_STATEMENT.findall(self._file.read_text(errors="replace"))
        return sorted(float(at) for at, backend in logged if backend != self._own_backend and float(at) >= start)


@contextmanager
def running_platform() -> Iterator[psutil.Process]:
    command = [sys.executable, "-m", "ssp_platform", "up", "--workers=1", f"--port={free_port()}"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as platform:
        try:
            assert platform.stdout.readline().startswith("Serving"), "it did not start"
            yield psutil.Process(platform.pid)
        finally:
            platform.terminate()


def server_process(pid_file: Path) -> psutil.Process:
    return psutil.Process(int(pid_file.read_text().split()[0]))


def cpu_seconds(parent: psutil.Process) -> float:
    """With all of its children, those that have ended too."""
    total = 0.0
    for process in (parent, *parent.children(recursive=True)):
        with suppress(psutil.NoSuchProcess):
            used = process.cpu_times()
            total += used.user + used.system + used.children_user + used.children_system
    return total


def most_in_a_window(times: list[float]) -> int:
    return max((bisect_left(times, at + WINDOW_SECONDS) - first for first, at in enumerate(times)), default=0)


def measure(begin: Callable[[], None], seconds: int, log: StatementLog, parts: list[psutil.Process]) -> list[str]:
    cpu_before = [cpu_seconds(part) for part in parts]
    start = time.time()
    begin()
    time.sleep(seconds)
    elapsed = time.time() - start
    cpu_shares = [(cpu_seconds(part) - before) / elapsed for part, before in zip(parts, cpu_before, strict=True)]
    times = log.times_since(start)
    mean = len(times) * WINDOW_SECONDS / elapsed
    return [f"{mean:,.1f}", f"{most_in_a_window(times):,}", *(f"{share:.1%}" for share in cpu_shares)]


def main(tenants: int = 200, seconds: int = 60) -> None:
    phases = {
        "Nothing falls due": lambda: None,
        "The rare tasks": start_rare_tasks,
        "A new quarter": lambda: age_runs(timedelta(minutes=15)),
        "A new hour": lambda: age_runs(timedelta(hours=1)),
        "A new day": lambda: age_runs(timedelta(days=1)),
    }
    with scratch_platform() as scratch:
        for number in range(tenants):
            add_idle_tenant(f"idle {number}")
        close_past_months()
        servers = [server_process(scratch / file) for file in ("postgres/postmaster.pid", "valkey/valkey.pid")]
        with running_platform() as platform:
            log = StatementLog(scratch / "postgres.log")
            time.sleep(SETTLING_SECONDS)
            rows = [[name, *measure(begin, seconds, log, [platform, *servers])] for name, begin in phases.items()]
    print_table(
        f"{tenants} idle tenants: statements in {WINDOW_SECONDS} s, and the share of one core, over {seconds} s",
        ["When", "Mean", "Most", "Platform", "PostgreSQL", "Redis"],
        rows,
    )


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
