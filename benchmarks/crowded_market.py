"""1,000 overlapping campaigns, through the real auction, ledger and planner: python -m benchmarks.crowded_market [SEED]

The market is modelled. Its first hour starts cold. The fluid bound knows each hour's requests,
and may split an impression.
"""

import json
import sys
from datetime import date
from itertools import product
from typing import NamedTuple

import numpy as np
from scipy.optimize import linprog
from scipy.sparse import coo_array, vstack

from benchmarks.harness import COUNTRIES, SYSTEMS, scratch_platform

DAY = date(2026, 1, 6)
START = 1_767_657_600_000_000
HOUR = 3_600_000_000
APPS = ("puzzle", "weather", "scores", "news")
SEGMENTS = list(product(COUNTRIES, SYSTEMS, APPS))
CAMPAIGNS = 1000
WORLDWIDE = 0.3  # of the campaigns. The others crowd into a few countries
DEMAND = 2  # the impressions that all the budgets could buy, over the supply


class Market(NamedTuple):
    targeting: list[dict[str, list[str]]]
    prices: np.ndarray  # of each campaign's impression, in micros
    hourly_budgets: np.ndarray
    requests: np.ndarray  # each one's segment, by hour

    def matches(self) -> np.ndarray:
        """By campaign and segment."""
        return np.array(
            [
                [
                    country in own["country"] and system in own["os"] and app in own["app"]
                    for country, system, app in SEGMENTS
                ]
                for own in self.targeting
            ]
        )


def draw_market(seed: int, requests_an_hour: int, hours: int) -> Market:
    rng = np.random.default_rng(seed)

    def some(values: tuple[str, ...], most: int, odds: np.ndarray | None = None) -> list[str]:
        return rng.choice(values, rng.integers(1, most + 1), replace=False, p=odds).tolist()

    appeal = 0.5 ** np.arange(len(COUNTRIES))
    targeting = [
        {
            "country": list(COUNTRIES) if rng.random() < WORLDWIDE else some(COUNTRIES, 3, appeal / appeal.sum()),
            "os": some(SYSTEMS, 2),
            "app": some(APPS, 4),
        }
        for _ in range(CAMPAIGNS)
    ]
    prices = np.round(rng.lognormal(np.log(3000), 0.5, CAMPAIGNS)).astype(int)
    sizes = rng.lognormal(0, 1, CAMPAIGNS)
    impressions = np.ceil(sizes / sizes.sum() * DEMAND * requests_an_hour).astype(int)
    traffic = np.outer(rng.lognormal(0, 0.8, len(COUNTRIES)), rng.lognormal(0, 0.5, len(SYSTEMS) * len(APPS))).ravel()
    requests = rng.choice(len(SEGMENTS), (hours, requests_an_hour), p=traffic / traffic.sum())
    return Market(targeting, prices, impressions * prices, requests)


def fluid_bound(market: Market, hour: int) -> float:
    campaign, segment = np.nonzero(market.matches())
    pairs = np.arange(len(campaign))
    spend = coo_array((market.prices[campaign], (campaign, pairs)), (CAMPAIGNS, len(pairs)))
    supply = coo_array((np.ones(len(pairs)), (segment, pairs)), (len(SEGMENTS), len(pairs)))
    limits = [*market.hourly_budgets, *np.bincount(market.requests[hour], minlength=len(SEGMENTS))]
    return -linprog(-market.prices[campaign], vstack([spend, supply]), limits).fun


def _tenant(market: Market):
    from django.db import transaction

    from campaigns.models import Ad, Advertiser, Budget, Campaign, Exchange, Tenant
    from campaigns.tenancy import tenant_scope

    tenant = Tenant.objects.create(name="Crowded", sandbox=True, serve_unregistered_apps=True)
    with transaction.atomic(), tenant_scope(tenant.pk):
        shared = {"exchange": Exchange.direct(), "advertiser": Advertiser.objects.create(name="all")}
        # It is not the last day, on which a budget gets a head start.
        shared |= {"start_date": DAY, "end_date": DAY.replace(day=DAY.day + 1), "carry_over": False}
        budgets = Budget.objects.bulk_create(
            Budget(name=str(number), amount=48 * amount, may_overlap=True, **shared)
            for number, amount in enumerate(market.hourly_budgets.tolist())
        )
        campaigns = Campaign.objects.bulk_create(
            Campaign(
                name=budget.name,
                budget=budget,
                cpm=1000 * price,
                targeting={name: {"include": values} for name, values in targeting.items()},
            )
            for budget, price, targeting in zip(budgets, market.prices.tolist(), market.targeting, strict=True)
        )
        content = {"format": "html", "width": 320, "height": 50, "review": "approved", "landing_url": "https://a.test"}
        Ad.objects.bulk_create(Ad(campaign=campaign, **content) for campaign in campaigns)
    return tenant


def serve_hour(market: Market, hour: int, tenant, driver) -> int:
    """Gives its revenue."""
    from allocation import runs
    from allocation.engine.planner import Job
    from serving.books.drain import drain_all
    from serving.tracking.links import Kind

    revenue = 0
    requests = market.requests[hour].tolist()
    for number, segment in enumerate(requests):
        at = START + hour * HOUR + number * HOUR // len(requests)
        if (hour or number) and number % (len(requests) // 4) == 0:
            drain_all(tenant)
            assert not runs.run_now(tenant, Job.REVIEW, "schedule", at).error
        country, system, app = SEGMENTS[segment]
        request = {
            "id": "r",
            "imp": [{"banner": {"w": 320, "h": 50}}],
            "app": {"bundle": app},
            "device": {"os": system, "geo": {"country": country}},
        }
        for claim in driver.auction(json.dumps(request).encode(), at):
            revenue += claim.terms.fixed
            driver.expect(Kind.IMPRESSION, claim, at)
    return revenue


def main(seed: int = 0, requests_an_hour: int = 20_000, hours: int = 3) -> None:
    market = draw_market(seed, requests_an_hour, hours)
    with scratch_platform():
        from benchmarks.sandbox_driver import Driver
        from campaigns.tenancy import tenant_scope

        tenant = _tenant(market)
        driver = Driver(tenant.uid)
        with tenant_scope(tenant.pk):
            for hour in range(hours):
                share = serve_hour(market, hour, tenant, driver) / fluid_bound(market, hour)
                print(f"Hour {hour + 1}: {share:.2%} of the fluid bound", flush=True)


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
