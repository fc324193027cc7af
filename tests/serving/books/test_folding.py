import random
from datetime import UTC, datetime, time, timedelta

import psycopg
import pytest
from django.db import connection

from campaigns.finance.checks import imbalances
from campaigns.models import (
    AdDelivery,
    AdUnit,
    BidderCalls,
    Delivery,
    DeliveryDetail,
    InvalidTraffic,
    Latency,
    Notices,
    Rejections,
    Requests,
)
from campaigns.units.instants import to_instant
from serving.books.retention import prune
from serving.books.tally import Tally
from serving.ledger import store
from serving.ledger.events import AuctionFacts, CallEvent, EventTerms, SeenInCall, new_token
from serving.tasks import synchronize
from serving.tracking.links import Kind, claim_of
from serving.tracking.records import Hit

GROUPINGS = ["day", "hour,advertiser", "hour,ad,app,country", "campaign,device", "ad,publisher,ad_unit,country,format"]
HOURLY = (Delivery, AdDelivery, Rejections, Requests, BidderCalls, Latency, Notices, InvalidTraffic)


def add_auctions(world, days_ago, count, seed=0):
    """In the hours around one midnight."""
    rng = random.Random(seed)
    midnight = datetime.combine(world.tenant.today() - timedelta(days=days_ago), time(), world.tenant.zone)
    tally = Tally(world.tenant)
    for _ in range(count):
        moment = midnight + timedelta(minutes=rng.randrange(-180, 180))
        call = auction_at(world, moment, rng)
        tally.add_call(call, b"+o")
        claim = claim_of(call, 0)
        claim.publisher_id = world.p1.pk
        kind = rng.choice([Kind.IMPRESSION, Kind.CLICK, Kind.START])
        hit = Hit(kind, call.at, claim, call.at, call.horizon, call.period_start)
        tally.add_hit(hit, rng.choice(["counted", "counted", "bot"]), 0 if kind is Kind.START else rng.randrange(900))
    tally.store()


def auction_at(world, moment, rng):
    unit = rng.choice(world.units)
    offers = [
        SeenInCall(
            id="1",
            request=0,
            exchange_id=campaign.budget.exchange_id,
            advertiser_id=campaign.budget.advertiser_id,
            budget_id=campaign.budget_id,
            ad="",
            revenue=800,
            expense=900,
            ratios=(0, 0, 0),
            terms=EventTerms(800, 100, 0, 900, 0, 3600, 1),
            campaign_id=campaign.pk,
            ad_id=campaign.ad.pk,
            ad_unit_id=unit.pk,
            media=rng.choice([1, 2]),
        )
        for campaign in rng.sample(world.campaigns, 2)
    ]
    facts = AuctionFacts(
        app_id=unit.app_id,
        country=rng.choice(["", "USA"]),
        refusals=[],
        calls=[(world.x1.pk, "no_bid", 700)],
        publisher_id=world.p1.pk,
        ad_unit_ids=[unit.pk],
        device_type=rng.choice([0, 4]),
    )
    at = to_instant(moment)
    period_start = to_instant(moment.replace(minute=0).astimezone(UTC))
    return CallEvent(new_token(at), None, at, moment.date(), period_start, offers, auction=facts)


def answers(world):
    days = f"from={world.tenant.today() - timedelta(days=200)}"
    routes = [f"reports/delivery?{days}&group_by={grouping}" for grouping in GROUPINGS]
    found = [world.api("GET", route, role=role) for route in routes for role in ("operator", "advertiser")]
    found += [world.api("GET", route) for route in (f"reports/bidders?{days}", f"reports/invalid-traffic?{days}")]
    metrics = world.call("GET", "/metrics").text.splitlines()
    counted = sorted(line for line in metrics if line.startswith(("ssp_decision", "ssp_bidder")))
    return [*found, world.api("GET", "budgets"), counted]


@pytest.fixture
def aged(live):
    live.campaigns = [live.add_campaign("c1"), live.add_campaign("c2", advertiser=live.a2), live.add_campaign("c3")]
    apps = [live.add_app(bundle=bundle) for bundle in ("com.one", "com.two")]
    live.units = [AdUnit.objects.create(app=app, name="Top", tag="top") for app in apps]
    for days_ago in (100, 8):
        add_auctions(live, days_ago, 80, seed=days_ago)
    return live


def test_folding_changes_no_report(aged):
    before = answers(aged)
    prune(aged.tenant)
    assert answers(aged) == before


def test_the_books_balance_after_folding(aged):
    prune(aged.tenant)
    assert list(imbalances()) == []


def test_only_the_last_eight_days_keep_rows_by_the_hour(aged):
    prune(aged.tenant)
    days = {model: set(model.objects.exclude(hour=None).values_list("day", flat=True)) for model in HOURLY}
    assert days == {model: {aged.tenant.today() - timedelta(days=8)} for model in HOURLY}


def test_an_old_day_keeps_one_row_for_each_ad_and_none_of_its_detail(aged):
    prune(aged.tenant)
    day = aged.tenant.today() - timedelta(days=100)
    assert (AdDelivery.objects.filter(day=day).count(), DeliveryDetail.objects.filter(day=day).count()) == (3, 0)


def test_events_that_reach_a_folded_day_are_reported(aged):
    prune(aged.tenant)
    add_auctions(aged, 100, 10)
    prune(aged.tenant)
    rows = aged.report(query="from=2020-01-01&group_by=hour,ad")["rows"]
    assert sum(row["placements"] for row in rows) == 170


def test_folding_does_not_wait_for_a_row_that_a_drain_holds(aged):
    before = answers(aged)
    with psycopg.connect(**connection.get_connection_params()) as drain:
        drain.execute(
            "UPDATE campaigns_addelivery SET spend = spend WHERE id = (SELECT min(id) FROM campaigns_addelivery)"
        )
        prune(aged.tenant)
    assert answers(aged) == before


def test_a_rebuilt_ledger_knows_the_spend_of_folded_days(aged):
    budget = aged.campaigns[0].budget
    spend = sum(Delivery.objects.filter(budget=budget).values_list("spend", flat=True))
    prune(aged.tenant)
    store.client().flushall()
    synchronize()
    assert int(store.client().hget(store.Keys(aged.tenant.uid).ledger, store.spend_field(budget.pk))) == spend


def test_a_sandboxs_hours_are_never_folded(world):
    world.post({"bid": 1}, at="2026-01-06T12:00:00Z")
    world.drain()
    prune(world.tenant)
    assert Delivery.objects.get().hour is not None
