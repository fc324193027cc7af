"""Seeded runs of the real ledger beside a simpler model of it."""

import random
from collections import Counter
from contextlib import suppress
from decimal import Decimal

import pytest
from django.db import transaction

from allocation.engine.ledger import Ledger
from allocation.engine.model import HOUR, Candidate
from allocation.limits import horizon_limits
from campaigns.finance.checks import split_of_all_time
from campaigns.models.as_rules import read_rules
from campaigns.units.instants import format_instant, parse_instant
from campaigns.units.money import MICROS
from serving.books.drain import drain
from serving.books.reconciliation import differences
from serving.ledger import store
from serving.tasks import synchronize
from tests.support.world import DAY, NOON, fire


@pytest.mark.parametrize("seed", range(5))
def test_redis_decides_as_the_engines_ledger_does(world, seed):
    rng = random.Random(seed)
    at = parse_instant("2026-01-06T00:00:00Z")
    world.change(world.tenant, slots_per_period=rng.randint(2, 5))
    world.change(world.x1, required_impressions=rng.randint(10, 40))
    world.change(world.budget, end_date=DAY, pacing="even", carry_over=seed % 2)
    world.add_budget(world.x1, world.a2, 60, end_date=DAY, pacing=rng.choice(["even", "asap"]))
    rules = read_rules(world.tenant)
    limits = horizon_limits(rules, rules.horizon_at(at), {}, ()).limits
    ledger = Ledger(limits)
    for _ in range(100):
        at += rng.randrange(HOUR // 3)
        budget = rng.randrange(2)
        bid = rng.randint(0, 5)
        candidate = Candidate(budget, bid * MICROS, bid * MICROS, (0, 0, 0))
        period = limits.period_at(at)
        if (expected := ledger.refusal(candidate, period)) is None:
            ledger.charge(candidate, period)
        assert world.reasons({"advertiser": f"a{budget + 1}", "bid": bid}, at=format_instant(at)) == [expected]


@pytest.mark.parametrize("seed", range(6))
def test_whatever_happens_billing_matches_a_simple_model(world, seed):
    rng = random.Random(seed)
    at = parse_instant(NOON)
    amount = Decimal(40)
    world.change(world.x1, billing="events")
    world.change(world.budget, amount=int(amount) * MICROS)
    links = []
    counted = set()
    billed = Decimal(0)
    for _ in range(90):
        step = rng.choices(["place", "fire", "wait", "lose redis", "raise"], [8, 12, 2, 1, 1])[0]
        if step == "place":
            offer = {"bid": 2, "cost": 1, "ctr": 0.2, "ctr_price": 5, "conversion_rate": 0.1, "conversion_price": 7}
            tracking = world.post(offer, at=format_instant(at)).json()["decisions"][0].get("tracking", {})
            links += [
                (url, price, at + seconds * 10**6)
                for url, price, seconds in zip(tracking.values(), (3, 5, 7), (300, 86_400, 10**6), strict=False)
            ]
        elif step == "fire" and links:
            url, price, expires = rng.choice(links)
            expected = "expired" if at > expires else "duplicate" if url in counted else "counted"
            assert fire(url, at=format_instant(at)).result == expected
            if expected == "counted":
                counted.add(url)
                billed += min(price, amount - billed)
        elif step == "raise":
            amount += 10
            world.change(world.budget, amount=int(amount) * MICROS)
        else:
            at += 100 * 10**6
            synchronize()
            if step == "lose redis":
                store.client().flushall()
                synchronize()
    assert 0 < Decimal(world.report()["totals"]["spend"]) == billed <= amount
    assert differences(world.tenant) == []


class ModelOfTheBooks:
    """One advertiser's two budgets under a credit limit, in the apps of a publisher whose share keeps changing."""

    def __init__(self, world, rng):
        self.world = world
        self.rng = rng
        self.at = parse_instant(NOON)
        self.credit = 25 * MICROS
        self.share = 7000
        self.billed = Counter()  # by budget
        self.earnings = 0
        self.costs = 0
        self.unfired = []
        world.add_app(share=70)
        world.change(world.a1, credit_limit=self.credit)
        self.budget = world.add_campaign(units=15, cpm="777.777", cpc="2.000003").budget

    def win_auction(self):
        bid = self.world.bid(at=format_instant(self.at))
        for kind, price in (("impression", 777_777), ("click", 2_000_003)) if isinstance(bid, dict) else ():
            self.unfired.append((bid["ext"]["tracking"][kind], price, self.share, self.budget.amount))

    def post_offer(self):
        if self.world.reasons({"bid": "0.3", "cost": "0.1"}, at=format_instant(self.at)) == [None]:
            self.billed["posted"] += 400_000
            self.costs += 100_000

    def fire_link(self):
        if not self.unfired:
            return
        url, price, share, amount_then = self.unfired.pop(self.rng.randrange(len(self.unfired)))
        if fire(url, at=format_instant(self.at)).result == "counted":
            budget_left = max(amount_then, self.budget.amount) - self.billed["campaign"]
            billed = max(min(price, budget_left, self.credit - self.billed.total()), 0)
            self.billed["campaign"] += billed
            self.earnings += billed * share // 10_000

    def change_share(self):
        self.share = self.rng.randint(0, 10_000)
        self.world.p1.set_revenue_share(Decimal(self.share) / 100)

    def change_budget(self):
        self.world.change(self.budget, amount=self.billed["campaign"] + self.rng.randint(0, 12) * MICROS)

    def pay(self):
        self.world.api("POST", "payments", {"advertiser": self.world.a1.pk, "amount": 5})
        self.credit += 5 * MICROS

    def wait(self):
        self.at += 100 * 10**6
        synchronize()

    def crash_the_drain(self):
        with suppress(RuntimeError), transaction.atomic():
            drain(self.world.tenant)
            raise RuntimeError

    def lose_redis(self):
        synchronize()
        store.client().flushall()
        synchronize()

    def step(self):
        common = {self.win_auction: 8, self.fire_link: 12, self.post_offer: 3}
        rare = (self.change_share, self.change_budget, self.pay, self.wait, self.crash_the_drain, self.lose_redis)
        weights = common | dict.fromkeys(rare, 1)
        self.rng.choices(list(weights), list(weights.values()))[0]()


@pytest.mark.parametrize("seed", range(6))
def test_whatever_happens_what_is_billed_is_shared_out_to_the_micro(world, seed):
    model = ModelOfTheBooks(world, random.Random(seed))
    for _ in range(120):
        model.step()
        assert model.billed.total() <= model.credit
    assert differences(world.tenant) == []
    margin = model.billed.total() - model.earnings - model.costs
    assert model.earnings > 0
    assert split_of_all_time() == (model.earnings, margin, model.costs)
