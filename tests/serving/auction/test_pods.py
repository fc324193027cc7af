import random
from decimal import Decimal
from itertools import combinations

import pytest

from serving.books.reconciliation import differences
from tests.support.pods import add_bidder, add_video, pod_bids, prices
from tests.support.world import fire


def lengths(bids):
    return sorted(bid.get("dur", 0) for bid in bids)


def test_two_short_ads_beat_a_long_one_that_pays_less_than_both(world):
    add_video(world, 30, 10)
    add_video(world, 15, 6)
    add_video(world, 15, 6)
    assert lengths(pod_bids(world, {"poddur": 30})) == [15, 15]


def test_a_pod_has_no_more_ads_than_maxseq(world):
    for cpm in (1, 2, 3):
        add_video(world, 15, cpm)
    assert sorted(bid["price"] for bid in pod_bids(world, {"poddur": 120, "maxseq": 2})) == [2, 3]


def test_exact_durations_apply_to_each_ad(world):
    for seconds in (15, 20, 30):
        add_video(world, seconds, 5)
    assert lengths(pod_bids(world, {"poddur": 120, "rqddurs": [15, 30]})) == [15, 30]


def test_the_imps_of_a_pod_get_different_ads(world):
    for cpm in (1, 2, 3):
        add_video(world, 15, cpm)
    bids = pod_bids(world, {"podid": "a"}, {"podid": "a"})
    assert sorted(bid["impid"] for bid in bids) == ["1", "2"]
    assert sorted(bid["price"] for bid in bids) == [2, 3]


def test_imps_that_share_a_pod_share_its_length(world):
    for _ in range(3):
        add_video(world, 30, 5)
    assert lengths(pod_bids(world, *[{"podid": "a", "poddur": 60}] * 3)) == [30, 30]


def test_different_pods_may_show_the_same_ad(world):
    add_video(world, 30, 5)
    assert lengths(pod_bids(world, {"podid": "a", "poddur": 60}, {"podid": "b", "poddur": 60})) == [30, 30]


def test_a_fixed_slot_adds_to_the_dynamic_part_of_its_pod(world):
    for _ in range(4):
        add_video(world, 30, 5)
    bids = pod_bids(world, {"podid": "a", "maxduration": 30}, {"podid": "a", "poddur": 60})
    assert sorted(bid["impid"] for bid in bids) == ["1", "2", "2"]


def test_an_ad_whose_money_is_all_reserved_gives_its_slot_to_another(world):
    add_video(world, 30, 10, units="0.01")
    add_video(world, 15, 1)
    assert [lengths(pod_bids(world, {"poddur": 30})) for _ in range(2)] == [[30], [15]]


def test_a_capped_ad_gives_its_slot_to_a_shorter_one(world):
    add_video(world, 30, 10, frequency_cap=1)
    add_video(world, 15, 1)
    device = {"ifa": "6d92078a"}
    assert [lengths(pod_bids(world, {"poddur": 30}, device=device)) for _ in range(2)] == [[30], [15]]


def test_an_empty_pod_says_why(world):
    add_video(world, 30, 10, units=0)
    assert world.bid({"banner": None, "video": {"poddur": 60}}) == "budget_spent"


def test_house_ads_fill_what_is_left(world):
    add_video(world, 30, 10)
    add_video(world, 15, 0, house=True)
    assert lengths(pod_bids(world, {"poddur": 45})) == [15, 30]


def test_live_bids_and_stored_ads_share_a_pod(world, bidders):
    add_video(world, 15, 5)
    bids = [{"price": 9, "adm": "<VAST/>", "dur": 15, "crid": name} for name in ("a", "a", "b")]
    bidders.add("live", bidders.response("live", bids))
    assert sorted(bid["price"] for bid in pod_bids(world, {"poddur": 60})) == [5, 9, 9]


def test_a_bid_of_unknown_length_counts_as_the_longest_allowed(world, bidders):
    for name in "abc":
        bidders.bidding(name, 9, adm="<VAST/>")
    assert len(pod_bids(world, {"poddur": 70, "maxduration": 30})) == 2


def test_each_ad_of_a_pod_is_billed_by_itself(world):
    add_video(world, 15, 2)
    add_video(world, 15, 3)
    for bid in pod_bids(world, {"poddur": 30}):
        fire(bid["burl"])
    assert world.report()["totals"]["spend"] == "0.005000"
    assert differences(world.tenant) == []


@pytest.mark.parametrize("seed", range(4))
def test_a_pod_is_never_overfilled_and_earns_the_most_that_it_can(world, seed):
    rng = random.Random(seed)
    ads = [(rng.choice([6, 10, 15, 20, 30, 60]), rng.randint(1, 30)) for _ in range(9)]
    for seconds, cpm in ads:
        add_video(world, seconds, cpm)
    for _ in range(15):
        length = rng.randrange(5, 130)
        most_ads = rng.randint(1, 6)
        bids = pod_bids(world, {"poddur": length, "maxseq": most_ads})
        choices = (choice for count in range(most_ads + 1) for choice in combinations(ads, count))
        best = max(sum(cpm for _, cpm in choice) for choice in choices if sum(each for each, _ in choice) <= length)
        assert sum(lengths(bids)) <= length
        assert len(bids) <= most_ads
        assert sum(Decimal(bid["price"]) for bid in bids) == best


@pytest.fixture
def second_price(world):
    world.change(world.tenant, auction_type=2)


def test_a_second_price_is_what_the_winner_displaces(world, bidders, second_price):
    add_video(world, 15, 6)
    add_video(world, 15, 6)
    add_bidder(bidders, "long", 50, 30)
    assert prices(pod_bids(world, {"poddur": 30})) == [12.01]


def test_under_second_price_the_best_offers_together_still_win(world, bidders, second_price):
    for name, price, seconds in (("long", 20, 30), ("a", 15, 15), ("b", 14, 15)):
        add_bidder(bidders, name, price, seconds)
    assert {bid["crid"]: bid["price"] for bid in pod_bids(world, {"poddur": 30})} == {"a": 6.01, "b": 5.01}


def test_no_winner_is_priced_against_another(world, bidders, second_price):
    for name, price in (("a", 20), ("b", 18), ("c", 3)):
        add_bidder(bidders, name, price, 30)
    assert prices(pod_bids(world, {"poddur": 60})) == [3.01, 3.01]


def test_a_bid_counts_for_its_vasts_length_if_that_is_more_than_it_says(world, bidders):
    for name in "ab":
        add_bidder(bidders, name, 9, 15, adm="<VAST><Duration>00:00:30</Duration></VAST>")
    assert lengths(pod_bids(world, {"poddur": 30})) == [30]


def test_a_bid_that_is_a_sequence_of_ads_gets_no_place_in_a_pod(world, bidders):
    ads = "".join(f'<Ad id="a" sequence="{number}"><Duration>00:00:10</Duration></Ad>' for number in (1, 2))
    add_bidder(bidders, "several", 9, 0, adm=f"<VAST>{ads}</VAST>")
    assert pod_bids(world, {"poddur": 30, "maxseq": 1}) == []


@pytest.mark.parametrize(("seconds", "winners"), [(45, 0), (60, 2)])
def test_a_group_wins_its_places_in_a_pod_together_or_not_at_all(world, bidders, seconds, winners):
    bids = [{"impid": imp, "price": 9, "adm": "<VAST/>", "dur": 30} for imp in "12"]
    bidders.add("pair", {"id": "r", "seatbid": [{"group": 1, "bid": bids}]})
    assert len(pod_bids(world, *[{"podid": "a", "poddur": seconds}] * 2)) == winners


def test_every_chosen_bid_has_its_markup_fetched(world, bidders):
    for name in "ab":
        add_bidder(bidders, name, 9, 15, adm=None)
        bidders.answers[f"/{name}/win"] = b"<VAST/>"
    assert lengths(pod_bids(world, {"poddur": 60})) == [15, 15]


@pytest.mark.parametrize(("banner_cpm", "won"), [("9", [9]), ("3", [2, 2])])
def test_a_banner_shows_alone_in_place_of_a_pod_if_it_pays_more_than_all_of_it(world, banner_cpm, won):
    for _ in range(2):
        add_video(world, 15, 2)
        world.add_campaign(cpm=banner_cpm)
    answer = world.auction({"video": {"maxseq": 3}}).json()
    assert prices(answer["seatbid"][0]["bid"]) == won
