"""A client sees prices and sets floors net of the tenant's share. Buyers see them gross."""

import random
from decimal import Decimal

import pytest

from campaigns.models import RevenueShare
from campaigns.rules.shares import earnings_of, gross_floor
from tests.support.bidders import PATIENT
from tests.support.live import eventually
from tests.support.world import DAY


@pytest.mark.parametrize(("share", "price"), [(70, "1.4"), ("33.33", "0.666"), (100, "2"), (None, "2")])
def test_the_price_is_what_the_publisher_earns(world, share, price):
    world.add_campaign(cpm="2")
    world.add_app(share)
    assert world.bid()["price"] == Decimal(price)


@pytest.mark.parametrize(("floor", "status"), [("1.4", 200), ("1.401", 204)])
def test_a_requests_floor_is_net(world, floor, status):
    world.add_campaign(cpm="2")
    world.add_app(70)
    assert world.auction({"bidfloor": floor}).status_code == status


@pytest.mark.parametrize(("floor", "status"), [(1_400_000, 200), (1_400_001, 204)])
def test_an_apps_floor_is_net(world, floor, status):
    world.add_campaign(cpm="2")
    world.add_app(70, floor=floor)
    assert world.auction().status_code == status


def test_no_price_meets_a_floor_at_a_share_of_nothing(world):
    world.add_campaign(cpm="2000")
    world.add_app(0, floor=1)
    assert world.bid() == "below_floor"


def asked_imp(world, bidders, imp):
    world.add_app(80)
    bidders.add("x", b"")
    world.auction(imp, **PATIENT)
    [(request, _)] = bidders.asked["x"]
    return request["imp"][0]


def test_exchanges_get_the_gross_floor(world, bidders):
    assert asked_imp(world, bidders, {"bidfloor": 2})["bidfloor"] == 2.5


def test_exchanges_get_a_requested_deals_gross_floor(world, bidders):
    imp = asked_imp(world, bidders, {"pmp": {"deals": [{"id": "d", "bidfloor": 4}]}})
    assert imp["pmp"]["deals"][0]["bidfloor"] == 5


def test_exchanges_get_gross_floors_by_duration(world, bidders):
    video = {"mimes": ["video/mp4"], "mincpmpersec": 0.4, "durfloors": [{"maxdur": 15, "bidfloor": 8}]}
    sent = asked_imp(world, bidders, {"video": video})["video"]
    assert sent == video | {"mincpmpersec": 0.5, "durfloors": [{"maxdur": 15, "bidfloor": 10}]}


def test_a_live_bid_is_shown_net_and_told_gross(world, bidders):
    world.add_app(80)
    bidders.bidding("x", 5)
    assert world.bid(**PATIENT)["price"] == 4
    assert eventually(bidders.told)[0].startswith("/x/win?p=5&")


def test_a_share_changes_from_its_date(world):
    world.add_campaign(cpm="2")
    world.add_app(70)
    RevenueShare.objects.create(publisher=world.p1, start_date=DAY.replace(day=7), percent=50)
    prices = [world.bid(at=at)["price"] for at in ("2026-01-06T23:59:59Z", "2026-01-07T00:00:00Z")]
    assert prices == [Decimal("1.4"), 1]


def test_an_apps_own_share_goes_before_a_later_one_of_its_publishers(world):
    world.add_campaign(cpm="2")
    RevenueShare.objects.create(publisher=world.p1, app=world.add_app(), percent=90)
    RevenueShare.objects.create(publisher=world.p1, start_date=DAY, percent=50)
    assert world.bid()["price"] == Decimal("1.8")


def test_a_price_passes_the_gross_floor_exactly_when_it_earns_the_net_one():
    rng = random.Random(0)
    for _ in range(5000):
        share = rng.randint(1, 10_000)
        floor = rng.randint(1, 5_000_000)
        revenue = max(floor * 10 // share + rng.randint(-3, 3), 0)
        assert (revenue * 1000 >= gross_floor(floor, share)) == (earnings_of(revenue, share) * 1000 >= floor)
