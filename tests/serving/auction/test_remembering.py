"""A worker remembers what it worked out for a request. One that differs where it matters gets its own answer."""

import tracemalloc

import pytest

from serving import memo
from serving.memo import Memo
from serving.openrtb import category_lists

BANNER = {"w": 320, "h": 50}


@pytest.mark.parametrize(
    "difference",
    [
        {"imp": {"banner": {"w": 300, "h": 250}}},
        {"imp": {"banner": BANNER | {"btype": [2]}}},
        {"imp": {"banner": BANNER | {"battr": [6]}}},
        {"imp": {"banner": BANNER | {"mimes": ["image/png"]}}},
        {"imp": {"secure": 1}, "http": {"secure": True}},
        {"imp": {"bidfloor": 3}},
        {"imp": {"pmp": {"private_auction": 1}}},
        {"bcat": ["IAB7"]},
        {"acat": ["IAB1"]},
        {"badv": ["example.com"]},
        {"bapp": ["com.shop"]},
        {"device": {"os": "android"}},
        {"device": {"geo": {"country": "DEU"}}},
        {"app": {"bundle": "com.game", "ext": {"data": {"tier": "paid"}}}},
    ],
    ids=str,
)
def test_a_request_that_differs_in_one_thing_is_judged_anew(world, difference):
    ad = {
        "html": '<img src="http://a.test/">',
        "attributes": ["6"],
        "categories": ["IAB7"],
        "advertised_app": "com.shop",
    }
    excluded = {"os": "android", "country": "DEU", "key_value": "tier=paid"}
    world.add_campaign(ad=ad, targeting={name: {"exclude": [value]} for name, value in excluded.items()})
    assert "adm" in world.bid()
    assert world.auction(**difference).status_code == 204
    assert "adm" in world.bid()


@pytest.mark.parametrize(
    "difference",
    [
        {"minduration": 20},
        {"maxduration": 10},
        {"rqddurs": [30]},
        {"mimes": ["video/webm"]},
        {"linearity": 2},
        {"protocols": [1]},
        {"maxbitrate": 100},
        {"minbitrate": 900},
        {"battr": [6]},
    ],
    ids=str,
)
def test_a_video_that_differs_in_one_thing_is_judged_anew(world, difference):
    ad = {"format": "video", "html": "", "video_url": "https://a.test/v.mp4", "duration": 15, "bitrate": 500}
    world.add_campaign(ad=ad | {"attributes": ["6"]})
    video = {"mimes": ["video/mp4"]}
    assert "adm" in world.bid({"banner": None, "video": video})
    assert world.bid({"banner": None, "video": video | difference}) == "no_matching_ad"


def test_an_imp_that_repeats_keeps_its_own_id(world):
    world.add_campaign()
    assert [world.bid({"id": name})["impid"] for name in "ab"] == ["a", "b"]


def test_a_memo_starts_again_when_its_keys_grow_too_long_in_all():
    remembered = Memo()
    for number in range(1000):
        remembered.remember(f"{number:04000}", number)
    assert 0 < sum(map(len, remembered)) <= memo.MOST_CHARACTERS


def test_a_memo_leaves_out_a_long_key():
    remembered = Memo()
    assert remembered.remember("x" * (memo.LONGEST_KEY + 1), 7) == 7
    assert not remembered


def test_remembered_requests_do_not_keep_their_expanded_blocks(world):
    world.add_campaign()
    blocked = [f"IAB{number}" for number in range(1, 27)]
    world.bid(bcat=blocked, acat=blocked)
    tracemalloc.start()
    for number in range(20):
        world.bid(bcat=[*blocked, f"X{number}"], acat=[*blocked, f"Y{number}"])
    category_lists._cached_expansion.cache_clear()
    kept, _ = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    assert kept < 2**20
