"""Bytes on disk at 1,000 auctions a second, f1d0e6c against today: python -m benchmarks.storage [AUCTIONS]

Each release drains the same auctions, with their impressions and clicks. Totals grow with the ads and places that
deliver, so one whole day of them is written in SQL, for a twentieth of the advertisers, and scaled.
Sizes are of tables, TOAST and indexes.
"""

import sys
from collections import Counter

from benchmarks.first_release import Code, first_release
from ssp_platform.terminal import print_table

CAMPAIGNS = 1000
ADVERTISERS = 5  # of 100
PER_SECOND = 1000
PER_DAY = PER_SECOND * 86_400
DAYS = 90
SINGLE = ("placement", "event", "recordpack")
OF_SUPPLY = ("requests", "deliverybyhour", "deliverybypublisher", "deliverybyinventory")  # these need no scaling
IN_BLOCKS = ("deliverybyad", "deliverybyadanddevice", "deliverybypublisher", "deliverybyinventory")
HOURLY = ("delivery", "addelivery", "rejections", "requests")
DAILY = (*IN_BLOCKS, "deliverybyhour", "deliverybybuyer", "appdelivery")
TOTALS = (*HOURLY, *DAILY, "deliverydetail", "packedtotals")
DRAIN_WITH_FIRST_RELEASE = """
from campaigns.models import Tenant
from campaigns.tenancy import tenant_scope
from serving.drain import drain_all
tenant = Tenant.objects.get()
with tenant_scope(tenant.pk):
    drain_all(tenant)
"""


def sizes() -> Counter[str]:
    """By model, with its partitions."""
    from benchmarks.busy_market import rows_of

    found: Counter[str] = Counter()
    tables = (
        "SELECT relname, pg_total_relation_size(oid) FROM pg_class WHERE relkind = 'r' AND relname ~ '^(camp|allo)'"
    )
    for name, size in rows_of(tables):
        found[name.split("_")[1]] += size
    return found


def empty(*models: str) -> Counter[str]:
    from benchmarks.busy_market import rows_of

    rows_of(f"TRUNCATE {', '.join(f'campaigns_{model}' for model in models)}")
    return sizes()


def for_a_day(grown: Counter[str], *models: str) -> float:
    from benchmarks.busy_market import rows_of

    [(written,)] = rows_of(
        "SELECT count(*) FROM campaigns_budget "
        f"WHERE advertiser_id IN (SELECT id FROM campaigns_advertiser ORDER BY id LIMIT {ADVERTISERS})"
    )
    total = 0.0
    for model in models:
        share_of_blocks = (1 + 1 / 7 + 1 / 28) / 3 if model in IN_BLOCKS else 1
        total += grown[model] * share_of_blocks * (1 if model in OF_SUPPLY else CAMPAIGNS / written)
    return total


def measure_first_release(first: Code, auctions: int, start: int) -> dict[str, float]:
    from benchmarks.busy_books import add_first_totals, slices
    from benchmarks.busy_market import BusyMarket

    market = BusyMarket()
    before = sizes()
    market.append(market.entries(auctions, start))
    first.python(DRAIN_WITH_FIRST_RELEASE)
    drained = sizes() - before
    before = empty(*HOURLY)
    add_first_totals(slices(range(100, 101), ADVERTISERS, shown=36, of_each="app"))
    totals = for_a_day(sizes() - before, *HOURLY)
    empty(*HOURLY, "placement", "event")
    return _figures(drained, auctions, lasting=totals, passing=0)


def measure_today(auctions: int, start: int) -> dict[str, float]:
    from benchmarks.busy_books import add_totals, slices
    from benchmarks.busy_market import SECOND, BusyMarket, rows_of
    from campaigns.models import Tenant
    from campaigns.tenancy import tenant_scope
    from serving.books.drain import drain_all
    from serving.books.folding import DETAILED_DAYS, HOURLY_DAYS
    from serving.books.retention import prune

    tenant = Tenant.objects.get()
    market = BusyMarket()
    before = sizes()
    with tenant_scope(tenant.pk):
        for second in range(auctions // PER_SECOND):
            market.append(market.entries(PER_SECOND, start + second * SECOND))
            drain_all(tenant)
        waiting = sizes() - before
        prune(tenant)
        rows_of("VACUUM FULL campaigns_recordpack_unfiled")  # its space is used again by the next ten minutes
        drained = sizes() - before
        rows_of("DELETE FROM serving_foldeddays")
        before = empty(*TOTALS)
        add_totals(tenant, slices(range(100, 101), ADVERTISERS, shown=3, of_each="screen"))
        fresh = sizes() - before
        prune(tenant)
    rows_of(f"VACUUM FULL {', '.join(f'campaigns_{model}' for model in (*HOURLY, 'deliverydetail'))}")
    folded = sizes() - before
    print("MB a day, for ever:", {model: round(for_a_day(folded, model) / 1e6, 1) for model in TOTALS})
    passing = for_a_day(fresh, *HOURLY) * (HOURLY_DAYS + 1) + for_a_day(fresh, "deliverydetail") * (DETAILED_DAYS + 1)
    # Packs wait ten minutes to be filed, and lessons five to be learned. An impression's link stays up to two hours.
    seconds_kept = {"recordpack": 600, "lesson": 300, "openlinks": 7200}
    passing += sum(waiting[model] / auctions * PER_SECOND * seconds for model, seconds in seconds_kept.items())
    return _figures(drained, auctions, lasting=for_a_day(folded, *TOTALS), passing=passing)


def _figures(drained: Counter[str], auctions: int, lasting: float, passing: float) -> dict[str, float]:
    from allocation.history import BLOCKS_PER_DAY, MAX_OFFERS_PER_BLOCK, RECORD, RETENTION

    single = sum(drained[model] for model in SINGLE) / auctions
    samples = drained["requestsample"] / auctions * PER_DAY * RETENTION.days
    history = MAX_OFFERS_PER_BLOCK * RECORD.itemsize * BLOCKS_PER_DAY * RETENTION.days  # at the most
    bounded = passing + samples + history
    return {
        "Single records, bytes an auction": single,
        "Single records, GB for 90 days": single * PER_DAY * DAYS / 1e9,
        "Totals that stay, MB a day": lasting / 1e6,
        "All that does not grow with age, GB": bounded / 1e9,
        "Everything after 90 days, GB": ((single * PER_DAY + lasting) * DAYS + bounded) / 1e9,
    }


def main(auctions: int = 100_000) -> None:
    with first_release(CAMPAIGNS) as (first, today, _):
        from campaigns.units import instants

        start = instants.now()
        then = measure_first_release(first, auctions, start)
        today.ssp("migrate")
        now = measure_today(auctions, start)
    rows = [[name, f"{then[name]:,.1f}", f"{now[name]:,.1f}", f"{then[name] / now[name]:.1f}"] for name in then]
    print_table("At 1,000 auctions a second", ["", "f1d0e6c", "Today", "Times less"], rows)


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
