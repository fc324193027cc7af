from concurrent.futures import ThreadPoolExecutor

import pytest

from serving.ledger import store

DEVICE = {"ifa": "6d92078a-8246-4ba4-ae5b-76104861e7dc", "ip": "203.0.113.7"}


@pytest.fixture
def capped(world):
    world.add_campaign(frequency_cap=3, frequency_hours=2)
    return world


def reach_the_cap(world):
    for _ in range(3):
        assert "adm" in world.bid(device=DEVICE)
    assert world.bid(device=DEVICE) == "frequency_cap"


def test_a_frequency_cap_holds_in_parallel(capped):
    with ThreadPoolExecutor(20) as pool:
        bids = list(pool.map(lambda _: capped.bid(device=DEVICE), range(20)))
    assert bids.count("frequency_cap") == 17


def test_a_frequency_cap_ends_with_its_time(capped):
    reach_the_cap(capped)
    assert "adm" in capped.bid(device=DEVICE, at="2026-01-06T14:00:00Z")


def test_a_frequency_cap_keeps_no_raw_id_or_address(capped):
    reach_the_cap(capped)
    redis = store.client()
    stored = repr([redis.keys(), redis.xrange(store.Keys(capped.tenant.uid).events)])
    assert DEVICE["ifa"] not in stored
    assert DEVICE["ip"] not in stored


def test_every_window_of_a_campaign_applies(world):
    world.add_campaign(frequency_cap=1, frequency_hours=1, more_frequency_caps=["2 per day"])
    times = ["06T10:00", "06T10:30", "06T11:00", "06T12:00", "07T10:00"]
    served = [world.bid(device=DEVICE, at=f"2026-01-{at}:00Z") != "frequency_cap" for at in times]
    assert served == [True, False, True, False, True]


def test_two_caps_with_one_window_count_a_placement_once(world):
    world.add_campaign(frequency_cap=5, frequency_hours=24, more_frequency_caps=["3/day", "4 in 24 hours"])
    reach_the_cap(world)
