"""How long a round of learning takes, by the number of new impressions: python -m benchmarks.learning

Each is of one of 10,000 ads in a context of its own, which is the worst case. The model is full before any is timed.
"""

import random
import time

from benchmarks.harness import scratch_platform

SIZES = (100, 1000, 10_000, 100_000, 300_000)
BATCH = 1000  # of the drain's
ROUND = 300_000_000


def leave_impressions(rng: random.Random, count: int) -> None:
    from allocation.engine.rates import Facts
    from allocation.engine.response.features import context_of
    from allocation.learning.lessons import Case, Count, Fresh, leave_lessons

    def impression() -> Count:
        ad = rng.randrange(1, 10_000)
        facts = Facts(app=rng.randrange(500), ad_unit=rng.randrange(2000), region=str(rng.randrange(200)))
        return Count(Case(ad, ad // 2, context_of(facts)), 1, float(rng.random() < 0.01))

    sizes = [min(BATCH, count - first) for first in range(0, count, BATCH)]
    leave_lessons(Fresh([], [impression() for _ in range(size)]) for size in sizes)


def main() -> None:
    with scratch_platform():
        from allocation.learning.rounds import learn_rates
        from allocation.learning.stored import stored_rates
        from campaigns.models import Tenant
        from campaigns.tenancy import tenant_scope

        rng = random.Random(0)
        with tenant_scope(Tenant.objects.create(name="Busy").pk):
            for number, size in enumerate((50_000, *SIZES)):
                leave_impressions(rng, size)
                began = time.monotonic()
                learn_rates(number * ROUND)
                seconds = time.monotonic() - began
                if number:
                    print(f"{size:>7,} new impressions: {seconds:.1f} s; workers get {len(stored_rates()):,} bytes")


if __name__ == "__main__":
    main()
