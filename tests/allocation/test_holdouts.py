"""Holdouts and learned floors, through the real auction."""

from datetime import timedelta
from decimal import Decimal

import pytest

from allocation.engine import floors, lift
from allocation.engine.floors import Segment
from allocation.engine.rates import Rates
from allocation.learning.rounds import learn_rates
from allocation.tasks import judge_holdouts
from campaigns.models import Alert, App, Deal, Holdout, HoldoutBucket
from campaigns.rules.holdouts import BUCKETS
from campaigns.units.instants import parse_instant
from serving.auction import arms
from tests.support.bidders import PATIENT
from tests.support.rates import set_rates
from tests.support.world import DAY, NOON, fire


@pytest.fixture
def arm(monkeypatch):
    """Sends every auction to one arm."""

    class Dice:
        randrange = staticmethod(arms.random.randrange)

    monkeypatch.setattr(arms, "random", Dice)
    return lambda name: setattr(Dice, "random", staticmethod(lambda: {"old": 0, "changed": 0.999}[name]))


@pytest.fixture
def floor_of_3(world, arm):
    world.change(world.tenant, auction_type=2)
    set_rates(Rates(floors={Segment("com.game", None, "banner", ""): 3_000_000}))
    arm("changed")
    return start(world, "learned_floors")


def start(world, change, **fields):
    return Holdout.objects.get(pk=world.api("POST", "holdouts", {"change": change, **fields})["id"])


def fill(holdout, changed_revenue, day=DAY):
    HoldoutBucket.objects.bulk_create(
        HoldoutBucket(
            holdout=holdout,
            day=day,
            is_changed=is_changed,
            bucket=bucket,
            auctions=100,
            sales=50,
            revenue=revenue + bucket,
        )
        for is_changed, revenue in ((False, 1000), (True, changed_revenue))
        for bucket in range(BUCKETS)
    )


def price(world, imp=None):
    return world.bid(imp, **PATIENT)["price"]


def test_floors_are_learned_from_held_out_auctions_and_then_raise_the_price(world, bidders, arm, monkeypatch):
    monkeypatch.setattr(floors, "FEWEST_AUCTIONS", 5)
    world.change(world.tenant, auction_type=2)
    bidders.bidding("lone", 5)
    start(world, "learned_floors")
    arm("old")
    for _ in range(5):
        fire(world.bid(**PATIENT)["burl"])
    world.drain()
    learn_rates(parse_instant(NOON))
    arm("changed")
    (row,) = world.api("GET", "reports/floors")["rows"]
    assert Decimal("4.7") < price(world) == Decimal(row["floor"]) <= 5


def test_floors_are_off_with_no_holdout(world, bidders, floor_of_3):
    bidders.bidding("lone", 5)
    world.api("POST", f"holdouts/{floor_of_3.pk}/stop")
    assert price(world) == Decimal("0.01")


def test_held_out_auctions_have_no_learned_floor(world, bidders, floor_of_3, arm):
    bidders.bidding("lone", 5)
    arm("old")
    assert price(world) == Decimal("0.01")


@pytest.mark.parametrize(("own_floor", "sent"), [(1, 3), (4, 4)])
def test_exchanges_are_told_the_higher_of_the_learned_floor_and_the_publishers(
    world, bidders, floor_of_3, own_floor, sent
):
    bidders.bidding("lone", 5)
    assert price(world, {"bidfloor": own_floor}) == sent
    assert bidders.asked["lone"][0][0]["imp"][0]["bidfloor"] == sent


def test_a_stored_ad_takes_the_space_that_a_learned_floor_keeps_from_a_bid(world, bidders, floor_of_3):
    bidders.bidding("low", 2)
    world.add_campaign(cpm=1)
    assert price(world) == 1


def test_a_deal_keeps_its_own_floor(world, bidders, floor_of_3):
    Deal.objects.create(code="d", exchange=bidders.bidding("low", 2, dealid="d"), floor=1_000_000)
    assert price(world) == 1


def test_first_price_auctions_have_no_learned_floor(world, bidders, floor_of_3):
    bidders.bidding("low", 2)
    world.change(world.tenant, auction_type=1)
    assert price(world) == 2


def test_another_segment_has_no_such_floor(world, bidders, floor_of_3):
    bidders.bidding("lone", 5)
    App.objects.create(name="Game", bundle="com.game")
    assert price(world) == Decimal("0.01")


def test_the_debug_view_shows_the_learned_floor(world, floor_of_3, arm):
    arm("old")
    (space,) = world.auction(query="debug=1", role="operator").json()["ext"]["debug"]
    assert Decimal(space["learned_floor"]) == 3


@pytest.mark.parametrize(("name", "auction_type", "paid"), [("old", 1, "5"), ("changed", 2, "0.01")])
def test_a_holdout_of_the_auction_type_tells_exchanges_their_arms(world, bidders, arm, name, auction_type, paid):
    bidders.bidding("lone", 5)
    start(world, "second_price")
    arm(name)
    assert price(world) == Decimal(paid)
    assert bidders.asked["lone"][0][0]["at"] == auction_type


def test_the_stated_share_is_held_out(world):
    holdout = start(world, "nothing", holdout_percent=25)
    for _ in range(200):
        world.auction()
    world.drain()
    results = world.api("GET", f"holdouts/{holdout.pk}")["results"]
    assert 25 <= results["old"]["auctions"] == 200 - results["changed"]["auctions"] <= 78


def test_an_arm_earns_only_what_is_billed_even_after_the_holdout_ends(world, arm):
    world.add_campaign(cpm=2, cpc="0.5")
    holdout = start(world, "nothing")
    arm("changed")
    shown, _ = (world.bid()["ext"]["tracking"] for _ in range(2))
    world.api("POST", f"holdouts/{holdout.pk}/stop")
    fire(shown["impression"])
    fire(shown["click"])
    world.drain()
    changed = world.api("GET", f"holdouts/{holdout.pk}")["results"]["changed"]
    assert (changed["auctions"], Decimal(changed["revenue"])) == (2, Decimal("0.502"))


@pytest.mark.parametrize(
    ("revenue", "verdict", "status"),
    [(1200, "wins", "running"), (1000, "unclear", "running"), (800, "loses", "withdrawn")],
)
def test_only_a_change_that_loses_is_withdrawn(world, revenue, verdict, status):
    holdout = start(world, "nothing")
    fill(holdout, revenue)
    judge_holdouts()
    answer = world.api("GET", f"holdouts/{holdout.pk}")
    assert (answer["results"]["verdict"], answer["status"]) == (verdict, status)


def test_a_change_that_has_begun_to_lose_is_withdrawn(world):
    holdout = start(world, "nothing")
    fill(holdout, 5000, DAY - timedelta(days=8))
    fill(holdout, 800)
    judge_holdouts()
    assert "changed revenue by -19.5%" in Alert.objects.get().message


def test_a_losing_change_stops_being_served(world, bidders, floor_of_3, arm, monkeypatch):
    monkeypatch.setattr(lift, "FEWEST_SALES", 5)
    monkeypatch.setattr(lift, "TIGHTEST_AT", 10)
    bidders.bidding("low", 2)
    for name in ("old", "changed") * 20:
        arm(name)
        if isinstance(bid := world.bid(**PATIENT), dict):
            fire(bid["burl"])
    world.drain()
    judge_holdouts()
    assert price(world) == Decimal("0.01")


@pytest.mark.parametrize(
    ("body", "cause"),
    [
        ({"change": "nothing"}, "running already"),
        ({"change": "learned_floors"}, "nothing under first price"),
        ({"change": "first_price"}, "would change nothing"),
        ({"change": "second_price", "holdout_percent": 0}, "greater than or equal to 1"),
    ],
)
def test_a_holdout_that_cannot_tell_anything_is_refused(world, body, cause):
    start(world, "nothing")
    assert cause in world.refusal("POST", "holdouts", body)["message"]


def test_the_console_starts_a_holdout_shows_its_lift_and_stops_it(world):
    world.change(world.tenant, auction_type=2)
    console = world.console()
    console.post("/admin/campaigns/holdout/add/", {"change": "learned_floors", "holdout_percent": "10%"})
    holdout = Holdout.objects.get()
    fill(holdout, 1200)
    assert "+19.5% (+18." in console.get(f"/admin/campaigns/holdout/{holdout.pk}/change/").text
    console.post(f"/admin/campaigns/holdout/{holdout.pk}/stop/")
    assert Holdout.objects.get().status == "stopped"
