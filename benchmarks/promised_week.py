"""What keeping promises costs, from a cold start: python -m benchmarks.promised_week [SEED] [REQUESTS] [WAY...]

It runs the real auction, ledger, drain, learner and planner on a sandbox's clock, with an exchange on loopback.
The ways are "planned", "unplanned" (the planner never runs) and "priority" (a promise that is behind always wins).
"""

import json
import os
import sys
from contextlib import nullcontext
from datetime import date, timedelta
from decimal import Decimal
from unittest import mock

import numpy as np

from benchmarks.harness import scratch_platform
from benchmarks.promised_market import DAYS, LINES, Line, Week, draw_week, due_by_day, hindsight_revenue

MONDAY = date(2026, 1, 5)
START = 1_767_571_200_000_000
SECOND = 1_000_000
DAY = 86_400 * SECOND
WAYS = ("planned", "unplanned", "priority")


def simulate(week: Week, way: str) -> None:
    from campaigns.models import Tenant
    from campaigns.tenancy import tenant_scope
    from tests.support.bidders import Bidders

    tenant = Tenant.objects.create(name=way, sandbox=True, serve_unregistered_apps=True)
    bidders = Bidders()
    by_priority = (
        mock.patch("serving.tenants.promises.bid_of", _bid_by_priority) if way == "priority" else nullcontext()
    )
    with tenant_scope(tenant.pk), by_priority:
        campaigns = [_campaign(week, line) for line in LINES]
        bidders.add("exchange", _answer, allow_unknown_seats=True)
        _send(week, tenant, plans=way != "unplanned")
        _report(week, way, campaigns)
    bidders.close()


def _bid_by_priority(corridor, delivered, price):
    """As ad servers do it. It keeps the same end-of-flight head start, and the one furthest behind goes first."""
    from allocation.engine.promises.corridor import OVERDUE

    is_behind = delivered < min(max(corridor.due, corridor.least), corridor.most)
    return round(OVERDUE * (3 - delivered / corridor.due)) if is_behind else None


def _answer(handler) -> None:
    """An imp's id is the price to bid for it."""
    imp_id = handler.bid_request["imp"][0]["id"]
    price = float(imp_id)
    bid = {"id": "b", "impid": imp_id, "price": price, "adm": "<b>Live</b>", "crid": "live"}
    handler.send({"id": "r", "seatbid": [{"bid": [bid]}] if price else []})


def _campaign(week: Week, line: Line) -> int:
    from campaigns.models import Ad, Advertiser, Budget, Campaign, Exchange

    impressions = week.impressions_of(line)
    budget = Budget.objects.create(
        exchange=Exchange.direct(),
        advertiser=Advertiser.objects.create(name=line.name),
        amount=impressions * round(line.cpm * 1000),
        start_date=MONDAY + timedelta(days=line.days[0]),
        end_date=MONDAY + timedelta(days=line.days[-1]),
    )
    campaign = Campaign(
        name=line.name,
        budget=budget,
        cpm=round(line.cpm * 1e6),
        targeting={"country": {"include": list(line.countries)}, "os": {"include": list(line.systems)}},
        impression_goal=impressions if line.promise == "goal" else None,
        share_of_voice=Decimal(round(line.size * 100)) if line.promise == "share" else None,
    )
    campaign.full_clean()
    campaign.save()
    content = {"format": "html", "width": 320, "height": 50, "landing_url": "https://a.test"}
    Ad.objects.create(campaign=campaign, review="approved", **content)
    return campaign.pk


def _send(week: Week, tenant, *, plans: bool) -> None:
    from allocation import runs
    from allocation.engine.planner import Job
    from allocation.learning.rounds import learn_rates
    from benchmarks.sandbox_driver import Driver
    from serving.books.drain import drain_all
    from serving.tracking.links import Kind

    driver = Driver(tenant.uid)
    hour = 0
    for number, (days, country, system, live_cpm, is_shown) in enumerate(zip(*week, strict=True)):
        at = START + int(days * DAY)
        if number % 10 == 0:
            driver.release()
        if int(days * 24) > hour:
            hour = int(days * 24)
            drain_all(tenant)
            learn_rates(at)
            if plans:
                assert not runs.run_now(tenant, Job.REVIEW, "schedule", at).error
        request = {
            "id": "r",
            "imp": [{"id": str(live_cpm), "banner": {"w": 320, "h": 50}}],
            "app": {"bundle": "game"},
            "device": {"os": system, "geo": {"country": country}},
            "regs": {"gdpr": 0},
        }
        for claim in driver.auction(json.dumps(request).encode(), at):
            if is_shown:
                driver.expect(Kind.IMPRESSION, claim, at + SECOND)
    driver.fire_events(START + (DAYS + 1) * DAY)
    drain_all(tenant)


def _report(week: Week, way: str, campaigns: list[int]) -> None:
    from django.db.models import Sum

    from campaigns.models import AdDelivery

    revenue = int(AdDelivery.objects.aggregate(sum=Sum("revenue"))["sum"]) / 1e6
    print(f"{way}: revenue {revenue:.2f}, {revenue / hindsight_revenue(week):.2%} of hindsight", flush=True)
    for line, campaign in zip(LINES, campaigns, strict=True):
        delivery = AdDelivery.objects.filter(campaign=campaign)
        by_day = np.zeros(DAYS)
        for day, impressions in delivery.values_list("day", "impressions"):
            by_day[(day - MONDAY).days] += impressions
        delivered = by_day.cumsum() / week.impressions_of(line)
        if line.promise == "share":
            placements = delivery.aggregate(sum=Sum("placements"))["sum"]
            print(f"  {line.name}: {placements / week.matches(line).sum():.2%} of its requests, for {line.size:.0%}")
        elif line.promise == "goal":
            points = " ".join(f"{100 * gap:+.1f}" for gap in delivered - due_by_day(line))
            print(f"  {line.name}: {delivered[-1]:.2%} delivered; points from its curve, day by day: {points}")
        else:
            print(f"  {line.name}: {delivered[-1]:.1%} of its budget")


def main(seed: int = 0, requests: int = 28_000, ways: tuple[str, ...] = WAYS) -> None:
    week = draw_week(seed, requests)
    cost = 1 - hindsight_revenue(week) / hindsight_revenue(week, keeps_promises=False)
    print(f"In hindsight, the promises cost {cost:.1%} of the revenue")
    os.environ["SSP_ALLOW_PRIVATE_URLS"] = "1"
    with scratch_platform():
        for way in ways:
            simulate(week, way)


if __name__ == "__main__":
    main(*map(int, sys.argv[1:3]), ways=tuple(sys.argv[3:]) or WAYS)
