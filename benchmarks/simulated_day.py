"""A day of bid requests with hidden true rates, from a cold start: python -m benchmarks.simulated_day [SEED]

It runs the real auction, ledger, drain, learner and planner on a sandbox's clock, twice: learning the rates, and
being told them. Revenue is what was billed.
"""

import math
import random
import sys
from datetime import date
from typing import NamedTuple

import numpy as np

from benchmarks.harness import scratch_platform

DAY = date(2026, 1, 6)
START = 1_767_657_600_000_000
MINUTE = 60_000_000
APPS = {"puzzle": (1.6, 0.8), "weather": (0.6, 0.5), "scores": (1.0, 0.25)}  # a click factor and a show rate each


class Line(NamedTuple):
    cpm: float
    cpc: float
    cpa: float
    budget: float  # for 1,000 requests
    is_deep: bool = False  # more than the traffic can spend; these pay less, and take what the paced ones leave


LINES = [
    *(Line(6, 0, 0, 0.25), Line(4, 0, 0, 0.2), Line(1, 0.08, 0, 0.25), Line(0, 0.1, 0, 0.3), Line(2, 0.03, 0.2, 0.25)),
    *(
        Line(1.2, 0, 0, 100, True),
        Line(0, 0.02, 0, 100, True),
        Line(0, 0.02, 0, 100, True),
        Line(0.3, 0.01, 0.04, 100, True),
    ),
]


class Result(NamedTuple):
    revenue: int
    delivered: list[float]  # of each budget that has enough traffic
    furthest_from_curve: float
    overspent: int


def simulate(seed: int, requests: int, *, knows_rates: bool) -> Result:
    from allocation import runs
    from allocation.engine.planner import Job
    from allocation.learning.rounds import learn_rates
    from benchmarks.sandbox_driver import Driver
    from campaigns.models import Delivery
    from campaigns.tenancy import tenant_scope
    from serving.books.drain import drain_all

    rng = random.Random(seed)
    truth = [(0.05 * rng.lognormvariate(0, 0.4), rng.uniform(0.1, 0.3)) for _ in LINES]
    tenant, budgets, ads, apps = _tenant(f"{seed} {knows_rates}", requests)
    clock = np.linspace(0, 1, 1441)
    busy = (2 + np.cos((clock - 0.8) * math.tau)).cumsum()
    times = START + (
        np.interp(np.arange(requests) / requests, (busy - busy[0]) / (busy[-1] - busy[0]), clock) * 1440 * MINUTE
    ).astype(int)
    with tenant_scope(tenant.pk):
        if knows_rates:
            _tell(truth, ads, apps)
        driver = Driver(tenant.uid)
        truth_by_ad = dict(zip(ads, truth, strict=True))
        minute = 0
        for at in times.tolist():
            if (at - START) // MINUTE > minute:
                minute = (at - START) // MINUTE
                driver.release()
                if minute % 5 == 0:
                    drain_all(tenant)
                    if not knows_rates:
                        learn_rates(at)
                if minute % 15 == 0:
                    assert not runs.run_now(tenant, Job.REVIEW, "schedule", at).error
            _request(driver, truth_by_ad, rng, at)
        driver.fire_events(START + 1440 * MINUTE - 1)
        drain_all(tenant)
        spend = np.zeros((len(LINES), 24))
        for budget, hour, amount in Delivery.objects.filter(day=DAY).values_list("budget", "hour", "spend"):
            spend[list(budgets).index(budget), hour.hour] += amount
    shares = spend.cumsum(axis=1) / np.array(list(budgets.values()))[:, None]
    paced = shares[[not line.is_deep for line in LINES]]
    return Result(
        int(spend.sum()),
        paced[:, -1].tolist(),
        float(np.abs(paced - np.arange(1, 25) / 24).max()),
        int((shares > 1).sum()),
    )


def _request(driver, truth, rng, at):
    from serving.tracking.links import Kind

    # The same draws whichever ad wins, so that the two runs meet the same people.
    bundle = rng.choice(list(APPS))
    shown, click, conversion = (rng.random() for _ in range(3))
    body = b'{"id": "r", "imp": [{"banner": {}}], "app": {"bundle": "%s"}}' % bundle.encode()
    for claim in driver.auction(body, at):
        click_rate, conversion_rate = truth[claim.ad_id]
        factor, show_rate = APPS[bundle]
        steps = (
            (Kind.IMPRESSION, 0.1, shown < show_rate),
            (Kind.CLICK, 0.5, click < click_rate * factor),
            (Kind.CONVERSION, 10, conversion < conversion_rate),
        )
        for kind, minutes, happens in steps:
            if not happens:
                break
            driver.expect(kind, claim, at + int(minutes * MINUTE))


def _tenant(name, requests):
    from campaigns.models import Ad, Advertiser, App, Budget, Campaign, Exchange, Tenant
    from campaigns.tenancy import tenant_scope

    tenant = Tenant.objects.create(name=name, sandbox=True)
    budgets = {}
    ads = []
    with tenant_scope(tenant.pk):
        apps = [App.objects.create(name=bundle, bundle=bundle).pk for bundle in APPS]
        for number, line in enumerate(LINES):
            parties = {"exchange": Exchange.direct(), "advertiser": Advertiser.objects.create(name=str(number))}
            budget = Budget.objects.create(
                **parties, amount=round(line.budget * requests * 1000), start_date=DAY, end_date=DAY
            )
            prices = {price: round(getattr(line, price) * 1e6) for price in ("cpm", "cpc", "cpa")}
            campaign = Campaign.objects.create(name=str(number), budget=budget, **prices)
            budgets[budget.pk] = budget.amount
            ads.append(
                Ad.objects.create(campaign=campaign, format="html", review="approved", landing_url="https://a.test").pk
            )
    return tenant, budgets, ads, apps


def _tell(truth, ads, apps):
    import msgspec
    from django.utils import timezone

    from allocation.learning.factors import Factors
    from allocation.models import LearnedRates

    clicks, conversions = zip(*truth, strict=True)
    factors, shown = zip(*APPS.values(), strict=True)
    rates = {
        (ad, app): click * factor
        for ad, click in zip(ads, clicks, strict=True)
        for app, factor in zip(apps, factors, strict=True)
    }
    told = Factors(
        click=0.5,  # even odds, so that each factor is the odds themselves
        conversion=0.05,
        click_by_ad=dict.fromkeys(ads, 1.0),
        click_by_ad_in_app={pair: rate / (1 - rate) for pair, rate in rates.items()},
        conversion_by_ad={ad: rate / 0.05 for ad, rate in zip(ads, conversions, strict=True)},
        shown_by_app=dict(zip(apps, shown, strict=True)),
    )
    LearnedRates.objects.create(as_of=timezone.now(), content=msgspec.msgpack.encode(told.rates()))


def main(seed: int = 0, requests: int = 100_000) -> None:
    with scratch_platform():
        learned, told = (simulate(seed, requests, knows_rates=knows) for knows in (False, True))
    print(f"Revenue: {learned.revenue / told.revenue:.1%} of what knowing the true rates earns")
    print(f"Budgets with enough traffic delivered {min(learned.delivered):.1%} to {max(learned.delivered):.1%}")
    print(f"Furthest from the even curve, at any hour's end: {100 * learned.furthest_from_curve:.1f} points")
    print(f"Overspent: {learned.overspent}")


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
