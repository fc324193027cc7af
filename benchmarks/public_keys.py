"""What one address can do with a public key, and what an honest crowd loses: python -m benchmarks.public_keys

It calls the real views and ledger in this process, on a sandbox's clock. Every campaign has 1,000, unpaced.
"""

import heapq
import random
from collections import Counter

from benchmarks.harness import scratch_platform

PRICES = [{"cpm": "2"}, {"cpm": "200"}, {"cpm": "0", "cpc": "0.5"}, {"cpm": "0", "cpc": "5"}, {"cpm": "2", "cpa": "50"}]
DEVICES = 5000
CAMPAIGNS = [
    {"cpm": "3"},
    {"cpm": "1", "cpc": "0.2"},
    {"cpm": "0", "cpc": "0.5"},
    {"cpm": "0", "cpc": "2"},
    {"cpm": "1"},
]


# The share of impressions that are clicked, the campaigns, and the seconds over which the crowd asks.
CROWDS = [
    *((click_rate, CAMPAIGNS, 600) for click_rate in (0.01, 0.03, 0.1)),
    *((click_rate, [{"cpm": "0", "cpc": "0.5"}], 600) for click_rate in (0.03, 0.1)),
    (0.03, [{"cpm": "2"}], 600),
    (0.03, CAMPAIGNS, 60),
]


def attack(world, prices: dict[str, str]) -> str:
    """It takes every ad it can, shows it, and clicks as many as the click rate allows, as soon as it may."""
    from tests.support.tracking import spend
    from tests.support.visitors import Visitor, click, show

    world.add_campaign(units=1000, **prices)
    attacker = Visitor(world)
    for second in range(30, 90):  # across the turn of a minute
        bids = attacker.ask_for_many(100, second) + attacker.ask_for_many(100, second)
        for bid in bids:
            show(bid, second)
        for bid in bids[: max(len(bids) // 5, 5)]:
            click(bid, second + 1)
    is_other_served = isinstance(Visitor(world, "198.51.100.2").ask(89), dict)
    return f"{prices}: billed {spend(world):.2f}; another address is served: {is_other_served}"


def crowd(world, setting: tuple[float, list[dict[str, str]], int]) -> str:
    """Each device asks twice. People take a median of 6 s to click, so one click in fifty comes within a second."""
    from tests.support.visitors import Visitor, click, show

    click_rate, campaigns, seconds = setting
    for prices in campaigns:
        world.add_campaign(units=1000, **prices)
    rng = random.Random(0)
    carrier = Visitor(world)
    agenda = sorted((rng.uniform(0, seconds), number, None, None) for number in range(2 * DEVICES))
    results = Counter()
    filled = 0
    while agenda:
        second, number, act, bid = heapq.heappop(agenda)
        if act:
            results[act(bid, second).result] += 1
        elif isinstance(bid := carrier.ask(second), dict):
            filled += 1
            if rng.random() < 0.85:
                shown_at = second + rng.uniform(0.1, 2)
                heapq.heappush(agenda, (shown_at, number, show, bid))
                if rng.random() < click_rate:
                    heapq.heappush(agenda, (shown_at + rng.lognormvariate(1.8, 0.88), number, click, bid))
    flagged = 1 - results["counted"] / results.total()
    crowd = f"{click_rate:.0%} click, {len(campaigns)} campaigns, {seconds} s"
    return f"{crowd}: {filled / DEVICES / 2:.1%} filled, {flagged:.2%} flagged; {dict(results)}"


def main() -> None:
    with scratch_platform():
        from django.conf import settings

        from campaigns.tenancy import tenant_scope
        from tests.support.world import World

        settings.ALLOWED_HOSTS.append("testserver")
        settings.WHITENOISE_AUTOREFRESH = True  # or each call's client scans every static file
        runs = [*((attack, prices) for prices in PRICES), *((crowd, setting) for setting in CROWDS)]
        for number, (run, setting) in enumerate(runs):
            world = World(f"run {number}")
            with tenant_scope(world.tenant.pk):
                world.add_app(share=70)
                print(run(world, setting), flush=True)


if __name__ == "__main__":
    main()
