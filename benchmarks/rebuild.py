"""The time to rebuild a ledger as the books age, with the same open links: python -m benchmarks.rebuild"""

import time

from benchmarks.harness import scratch_platform
from ssp_platform.terminal import print_table

CAMPAIGNS = 100
OPEN_LINKS = 10_000
EVENTS_A_DAY = 5000
AGES = (1, 10, 80)


def main() -> None:
    with scratch_platform():
        import psutil

        from benchmarks.busy_books import add_single_rows, add_totals, slices
        from benchmarks.busy_market import BusyMarket, make_tenant, rows_of
        from campaigns.tenancy import tenant_scope
        from campaigns.units import instants
        from serving.books.drain import drain_all
        from serving.books.recovery import ensure_ledger
        from serving.ledger import store

        tenant = make_tenant(CAMPAIGNS)
        market = BusyMarket()
        postgres = psutil.Process(rows_of("SELECT pg_backend_pid()")[0][0])
        rows = []
        with tenant_scope(tenant.pk):
            market.append(market.entries(OPEN_LINKS, instants.now()))
            drain_all(tenant)
            for younger, age in zip((0, *AGES), AGES, strict=False):
                # Left as rows, as an earlier release leaves them: a rebuild reads no pack of records at all.
                add_single_rows(EVENTS_A_DAY * (age - younger), first_days_ago=age + 1, last_days_ago=younger + 1)
                add_totals(tenant, slices(range(younger + 3, age + 3), CAMPAIGNS, shown=36, of_each="app", hours=1))
                rows_of("VACUUM ANALYZE")
                store.client().flushall()
                python_before = time.process_time()
                postgres_before = sum(postgres.cpu_times()[:2])
                ensure_ledger(tenant)
                seconds = [time.process_time() - python_before, sum(postgres.cpu_times()[:2]) - postgres_before]
                counts = [rows_of(f"SELECT count(*) FROM campaigns_{name}")[0][0] for name in ("event", "addelivery")]
                rows.append([str(age), *(f"{count:,}" for count in counts), *(f"{each:.2f}" for each in seconds)])
        header = ["Days", "Ended events", "Hourly totals", "Python CPU s", "PostgreSQL CPU s"]
        print_table(f"A rebuild with {OPEN_LINKS:,} impressions' links open", header, rows)


if __name__ == "__main__":
    main()
