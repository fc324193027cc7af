"""A goal counts shown impressions, and is never passed."""

from concurrent.futures import ThreadPoolExecutor
from datetime import timedelta

import pytest

from serving.books.publisher import publish
from serving.ledger import store
from serving.ledger.reservations import release_expired
from tests.support.promises import add_goal, add_line, send, stamp, winner
from tests.support.tracking import links
from tests.support.world import DAY, fire

LATE = stamp(23.5)


def release_by(world, at):
    world.bid(at=at, app={"bundle": "other"}, imp={"banner": {"w": 1, "h": 1}})
    release_expired(store.Keys(world.tenant.uid))


def test_parallel_requests_stop_at_the_goal_before_anything_is_shown(world):
    add_goal(world, 3)
    with ThreadPoolExecutor(20) as pool:
        winners = list(pool.map(lambda _: winner(world.bid(at=LATE)), range(20)))
    assert winners.count("goal") == 3


def test_one_request_with_many_spaces_stops_at_the_goal(world):
    add_goal(world, 3)
    imps = [{"id": str(number), "banner": {"w": 320, "h": 50}} for number in range(10)]
    request = {"id": "r", "imp": imps, "app": {"bundle": "com.game"}}
    answer = world.call("POST", f"/openrtb2/auction?at={LATE}", request, "supply").json()
    assert len(answer["seatbid"][0]["bid"]) == 3


def test_a_delivered_goal_says_so(world):
    add_goal(world, 2)
    send(world, 2, start=23)
    assert world.bid(at=stamp(23.9)) == "goal_reached"


def test_an_ad_that_is_never_shown_is_made_up(world):
    add_goal(world, 1)
    links(world)
    release_by(world, LATE)
    assert winner(world.bid(at=stamp(23.6))) == "goal"


def test_an_ad_that_has_lost_its_place_does_not_pass_the_goal(world):
    add_goal(world, 1)
    first = links(world)
    release_by(world, LATE)
    send(world, 1, start=23.6)
    assert fire(first["impression"], at=stamp(12)).result == "goal_reached"


def test_lowering_a_goal_dodges_no_bill(world):
    campaign = add_goal(world, 10)
    placed = [links(world), links(world)]
    world.change(campaign, impression_goal=1)
    assert [fire(each["impression"]).result for each in placed] == ["counted", "counted"]


def forget_everything(keys):
    store.client().delete(keys.ledger, *store.client().keys(keys.horizon("*")))


def forget_what_version_1_did_not_count(keys):
    fields = [field for field in store.client().hkeys(keys.ledger) if field.startswith((b"i", b"counts_"))]
    store.client().hdel(keys.ledger, *fields)


@pytest.mark.parametrize("forget", [lambda keys: None, forget_everything, forget_what_version_1_did_not_count])
def test_a_goal_counts_what_was_shown_before_it_was_set(world, forget):
    campaign = add_line(world, "goal", end_date=DAY)
    send(world, 2)
    world.drain()
    send(world, 1, start=13)
    forget(store.Keys(world.tenant.uid))
    publish(world.tenant.pk)
    world.change(campaign, impression_goal=5)
    assert send(world, 6, start=23)["goal"] == 2


def test_what_was_shown_before_its_start_date_does_not_count(world):
    campaign = add_line(world, "goal")
    send(world, 3)
    world.drain()
    tomorrow = DAY + timedelta(days=1)
    world.change(campaign, impression_goal=5, start_date=tomorrow, end_date=tomorrow)
    assert send(world, 12, 24, 48)["goal"] == 5
