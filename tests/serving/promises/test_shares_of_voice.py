from decimal import Decimal

import pytest

from tests.support.promises import add_line, send, winner


def add_share(world, percent, name="sponsor", **fields):
    return add_line(world, name, cpm="0.5", share_of_voice=Decimal(percent), **fields)


@pytest.mark.parametrize("has_rival", [False, True])
def test_a_share_gets_its_part_of_the_requests(world, has_rival):
    add_share(world, 25)
    if has_rival:
        add_line(world, "rival", cpm="50")
    assert [winner(world.bid()) for _ in range(100)].count("sponsor") in (25, 26)


def test_a_share_is_of_the_requests_that_it_matches(world):
    add_share(world, 50, country="BRA")
    add_line(world, "rival", cpm="50")
    assert send(world, 80, countries=("USA", "BRA"))["sponsor"] == 20


def test_a_whole_share_gets_every_request(world):
    add_share(world, 100)
    add_line(world, "rival", cpm="50")
    assert send(world, 30)["sponsor"] == 30


def test_shares_that_are_oversold_are_cut_alike(world):
    add_share(world, 90, "large")
    add_share(world, 60, "small")
    wins = send(world, 100)
    assert [wins["large"], wins["small"]] == pytest.approx([60, 40], abs=1)


def test_a_changed_share_starts_anew(world):
    campaign = add_share(world, 10)
    add_line(world, "rival", cpm="50")
    send(world, 40, end=12)
    world.change(campaign, share_of_voice=Decimal(50))
    assert send(world, 20, start=12)["sponsor"] == 10


def test_a_test_request_is_no_match(world):
    add_share(world, 50)
    add_line(world, "rival", cpm="50")
    for _ in range(10):
        world.bid(test=1)
    assert send(world, 4)["sponsor"] == 2


def test_a_share_that_waits_says_so(world):
    add_share(world, 10)
    world.bid()
    assert world.bid() == "ahead_of_promise"


def test_many_shares_all_get_theirs(world):
    for number in range(15):
        add_share(world, 5, f"sponsor {number}")
    wins = send(world, 20)
    assert [wins[f"sponsor {number}"] for number in range(15)] == [1] * 15
