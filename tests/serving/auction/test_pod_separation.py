"""A pod keeps advertisers and categories apart."""

import random
from itertools import combinations, product

import pytest

from campaigns.models import Advertiser
from tests.support.bidders import PATIENT
from tests.support.live import eventually
from tests.support.pods import add_bidder, add_video, pod_bids, prices

TWO_ADS = {"poddur": 30}
DOMAIN, CATEGORY, CREATIVE, FILE, NO_DEDUPLICATION = range(1, 6)
DEVICE = {"ifa": "6d92078a"}


def add_ad(world, brand, cpm, seconds=15, ad=None, **campaign):
    advertiser, _ = Advertiser.objects.get_or_create(name=brand)
    content = {"landing_url": f"https://{brand}.example/"} | (ad or {})
    return add_video(world, seconds, cpm, content, advertiser=advertiser, **campaign)


def add_ads(world, **cpms_by_brand):
    for brand, cpms in cpms_by_brand.items():
        for cpm in cpms:
            add_ad(world, brand, cpm)


def add_capped_ad(world, brand, cpm):
    """Only the ledger knows that DEVICE has seen it enough."""
    add_ad(world, brand, cpm, frequency_cap=1)
    assert prices(pod_bids(world, {}, device=DEVICE)) == [cpm]


def debug(world, video):
    return world.auction({"banner": None, "video": video}, "debug=1", "operator", **PATIENT).json()["ext"]


@pytest.mark.parametrize("videos", [[TWO_ADS], [{"maxseq": 2}], [{"podid": "p"}] * 2])
def test_a_cheaper_ad_goes_before_an_advertisers_second(world, videos):
    add_ads(world, cola=[9, 8], shoes=[1])
    assert prices(pod_bids(world, *videos)) == [1, 9]


def test_an_advertiser_is_one_whatever_its_landing_pages(world):
    add_ads(world, cola=[9], shoes=[1])
    add_ad(world, "cola", 8, ad={"landing_url": "https://lemonade.example/"})
    assert prices(pod_bids(world, TWO_ADS)) == [1, 9]


def test_a_cheaper_ad_goes_before_a_categorys_second(world):
    add_ad(world, "cola", 9, ad={"categories": ["IAB8"]})
    add_ad(world, "beer", 8, ad={"categories": ["IAB8-5"]})
    add_ad(world, "shoes", 1)
    assert prices(pod_bids(world, TWO_ADS)) == [1, 9]


def test_a_repeat_takes_the_time_that_would_stay_empty(world):
    add_ads(world, cola=[9, 8, 7], shoes=[1])
    assert prices(pod_bids(world, {"poddur": 45})) == [1, 8, 9]


def test_no_slot_gets_a_repeat_if_other_ads_can_fill_them_all(world):
    add_ad(world, "cola", 10, 30)
    add_ad(world, "cola", 5, 15)
    add_ad(world, "shoes", 1, 30)
    slots = [{"podid": "p", "rqddurs": [seconds]} for seconds in (30, 15)]
    assert prices(pod_bids(world, *slots)) == [1, 5]


def test_different_pods_may_show_the_same_advertiser(world):
    add_ads(world, cola=[9, 8])
    assert len(pod_bids(world, *[{"podid": name, "poddedupe": [DOMAIN]} for name in "ab"])) == 2


@pytest.mark.parametrize(
    ("dedupe", "ads"),
    [([], 2), ([DOMAIN], 1), ([CATEGORY], 2), ([DOMAIN, NO_DEDUPLICATION], 1), ("1", 1), ([99, None, {}], 2)],
)
def test_poddedupe_can_forbid_an_advertiser_twice(world, dedupe, ads):
    add_ads(world, cola=[9, 8])
    assert len(pod_bids(world, TWO_ADS | {"poddedupe": dedupe})) == ads


@pytest.mark.parametrize(("dedupe", "ads"), [([], 2), ([DOMAIN], 2), ([CATEGORY], 1)])
def test_poddedupe_can_forbid_a_category_twice(world, dedupe, ads):
    for brand in ("cola", "beer"):
        add_ad(world, brand, 9, ad={"categories": ["IAB8"]})
    assert len(pod_bids(world, TWO_ADS | {"poddedupe": dedupe})) == ads


def test_one_imps_poddedupe_holds_for_its_whole_pod(world):
    add_ads(world, cola=[9, 8])
    assert prices(pod_bids(world, {"podid": "p"}, {"podid": "p", "poddedupe": [DOMAIN]})) == [9]


def test_poddedupe_can_turn_separation_off(world):
    add_ads(world, cola=[9, 8], shoes=[1])
    assert prices(pod_bids(world, TWO_ADS | {"poddedupe": [NO_DEDUPLICATION]})) == [8, 9]


@pytest.mark.parametrize("dedupe", [[], [NO_DEDUPLICATION]])
def test_an_app_that_forbids_repeats_gets_an_advertiser_once(world, dedupe):
    world.add_app(forbid_repeats=True)
    add_ads(world, cola=[9, 8])
    assert prices(pod_bids(world, TWO_ADS | {"poddedupe": dedupe}, app={"bundle": "com.game"})) == [9]


def test_poddedupe_can_forbid_a_creative_id_from_two_exchanges(world, bidders):
    add_bidder(bidders, "a", 9, 15, crid="spring")
    add_bidder(bidders, "b", 8, 15, crid="spring")
    assert prices(pod_bids(world, TWO_ADS | {"poddedupe": [CREATIVE]})) == [9]


def test_poddedupe_can_forbid_a_file_twice(world, bidders):
    add_ad(world, "cola", 9)
    media_file = '<MediaFile type="video/mp4"> <![CDATA[https://cdn.example.com/a.mp4]]></MediaFile>'
    add_bidder(bidders, "live", 8, 15, adm=f"<VAST><MediaFiles>{media_file}</MediaFiles></VAST>")
    assert prices(pod_bids(world, TWO_ADS | {"poddedupe": [FILE]})) == [9]


@pytest.mark.parametrize(
    ("ad", "bid", "is_alike"),
    [
        ({}, {"adomain": ["WWW.Cola.example"]}, True),
        ({}, {"adomain": ["other.example", "https://shop.cola.example/x"]}, True),
        ({}, {"adomain": ["example"]}, False),
        ({"domain": "bücher.example"}, {"adomain": ["xn--bcher-kva.example"]}, True),
        ({"landing_url": "https://a.co.uk/"}, {"adomain": ["b.co.uk"]}, False),
        ({"landing_url": "market://details?id=a.b"}, {"adomain": ["play.google.com"], "bundle": "c.d"}, False),
        ({"landing_url": "market://details?id=a.b"}, {"adomain": ["play.google.com"], "bundle": "a.b"}, True),
        ({"categories": ["IAB2-1"]}, {"cat": ["iab2"]}, True),
        ({"categories": ["IAB2-1"]}, {"cat": ["IAB2-2"]}, False),
        ({"categories": ["IAB2"]}, {"cat": ["1"], "cattax": 6}, True),
        ({"categories": ["IAB8"]}, {"cat": ["1"], "cattax": 6}, False),
        ({"categories": ["IAB8"]}, {"cat": ["1"], "cattax": 600}, True),
        ({}, {"cat": ["1"], "cattax": 600}, False),
    ],
)
def test_a_bid_is_like_a_stored_ad_if_a_block_on_one_would_stop_the_other(world, bidders, ad, bid, is_alike):
    add_ad(world, "cola", 9, ad=ad)
    add_bidder(bidders, "live", 8, 15, **bid)
    assert prices(pod_bids(world, TWO_ADS | {"poddedupe": [DOMAIN, CATEGORY]})) == ([9] if is_alike else [8, 9])


def test_one_advertisers_many_bids_do_not_crowd_out_the_others(world, bidders):
    bids = [{"price": 9, "adm": "<VAST/>", "dur": 15, "crid": f"c{n}", "adomain": ["cola.example"]} for n in range(60)]
    bidders.add("many", bidders.response("many", bids))
    add_ad(world, "shoes", 1)
    assert prices(pod_bids(world, TWO_ADS)) == [1, 9]


@pytest.mark.parametrize("dedupe", [[], [DOMAIN]])
def test_a_stand_in_keeps_the_separation(world, dedupe):
    add_capped_ad(world, "cars", 20)
    add_ads(world, cola=[9, 8], shoes=[1])
    assert prices(pod_bids(world, TWO_ADS | {"poddedupe": dedupe}, device=DEVICE)) == [1, 9]


def test_two_stand_ins_are_kept_from_each_other(world):
    add_capped_ad(world, "cars", 20)
    add_capped_ad(world, "beer", 19)
    add_ads(world, cola=[9, 8], shoes=[1])
    assert prices(pod_bids(world, TWO_ADS | {"poddedupe": [DOMAIN]}, device=DEVICE)) == [1, 9]


@pytest.mark.parametrize(("dedupe", "won"), [([], [8, 9]), ([DOMAIN], [9])])
def test_a_repeat_stands_in_as_a_last_resort_if_it_may(world, dedupe, won):
    add_capped_ad(world, "cars", 20)
    add_ads(world, cola=[9, 8])
    assert prices(pod_bids(world, TWO_ADS | {"poddedupe": dedupe}, device=DEVICE)) == won


def test_a_requests_second_pod_is_separated_too(world):
    add_ads(world, cars=[20], cola=[9, 8])
    bids = pod_bids(world, TWO_ADS | {"podid": "a"}, TWO_ADS | {"podid": "b"})
    assert prices(bid for bid in bids if bid["impid"] == "2") == [8, 20]


@pytest.mark.parametrize(("alike", "code"), [({"adomain": ["cola.example"]}, 205), ({"cat": ["IAB8"]}, 209)])
def test_a_bid_that_is_kept_out_is_told_why(world, bidders, alike, code):
    add_ad(world, "cola", 9, ad={"categories": ["IAB8"]})
    add_ad(world, "shoes", 1)
    add_bidder(bidders, "live", 8, 15, **alike)
    pod_bids(world, TWO_ADS)
    eventually(lambda: bidders.told() == [f"/live/loss?r={code}"], 20)


def test_a_bid_too_low_for_any_place_is_only_outbid(world, bidders):
    add_ads(world, cola=[9], shoes=[8])
    add_bidder(bidders, "live", 1, 15, adomain=["cola.example"])
    pod_bids(world, TWO_ADS)
    eventually(lambda: bidders.told() == ["/live/loss?r=102"], 20)


def test_the_debug_view_names_what_kept_a_bid_out(world, bidders):
    add_ads(world, cola=[9], shoes=[1])
    add_bidder(bidders, "live", 8, 15, adomain=["cola.example"])
    (bid,) = debug(world, TWO_ADS)["bidders"][0]["bids"]
    assert (bid["loss"], bid["result"]) == (205, "same_advertiser")


def test_the_debug_view_names_what_kept_a_campaign_out(world):
    add_ad(world, "cola", 9, ad={"categories": ["IAB8"]})
    add_ad(world, "beer", 8, ad={"categories": ["IAB8"]}, name="beer")
    add_ad(world, "shoes", 1)
    results = {each["name"]: each["result"] for each in debug(world, TWO_ADS)["debug"][0]["campaigns"]}
    assert results["beer"] == "same_category"


def test_a_second_price_counts_the_rival_that_the_winner_keeps_out(world, bidders):
    world.change(world.tenant, auction_type=2)
    add_ads(world, cola=[8], shoes=[1])
    add_bidder(bidders, "live", 20, 15, adomain=["cola.example"])
    assert prices(pod_bids(world, TWO_ADS)) == [1, 8.01]


def is_separated(ads):
    return len({ad["brand"] for ad in ads}) == len({ad["category"] for ad in ads}) == len(ads)


@pytest.mark.parametrize("seed", range(4))
def test_a_pod_earns_the_most_that_a_separated_one_can(world, seed):
    rng = random.Random(seed)
    ads = {}
    for cpm in rng.sample(range(1, 40), 12):
        brand = f"brand{rng.randrange(6)}"
        category = f"IAB{rng.randint(1, 6)}"
        seconds = rng.choice([6, 10, 15, 20, 30, 60])
        add_ad(world, brand, cpm, seconds, {"categories": [category]})
        ads[cpm] = {"brand": brand, "category": category, "seconds": seconds, "cpm": cpm}
    choices = [choice for count in range(7) for choice in combinations(ads.values(), count) if is_separated(choice)]
    for _ in range(15):
        length = rng.randrange(5, 130)
        most_ads = rng.randint(1, 6)
        won = prices(pod_bids(world, {"poddur": length, "maxseq": most_ads, "poddedupe": [DOMAIN, CATEGORY]}))
        fitting = [each for each in choices if len(each) <= most_ads and sum(ad["seconds"] for ad in each) <= length]
        worths = {frozenset(ad["cpm"] for ad in each): sum(ad["cpm"] for ad in each) for each in fitting}
        assert worths[frozenset(won)] == max(worths.values())


@pytest.mark.parametrize("seed", range(3))
def test_slots_of_different_lengths_earn_the_most_that_separated_ones_can(world, seed):
    rng = random.Random(seed)
    ads = []
    for cpm in rng.sample(range(1, 40), 9):
        ad = {"brand": f"brand{rng.randrange(5)}", "category": f"IAB{rng.randint(1, 5)}", "cpm": cpm}
        ad["seconds"] = rng.choice([6, 15, 30])
        add_ad(world, ad["brand"], cpm, ad["seconds"], {"categories": [ad["category"]]})
        ads.append(ad)
    for _ in range(8):
        limits = rng.choices([6, 15, 30], k=rng.randint(2, 4))
        slots = [{"podid": "p", "maxduration": limit, "poddedupe": [DOMAIN, CATEGORY]} for limit in limits]
        fillings = product(*([None, *(ad for ad in ads if ad["seconds"] <= limit)] for limit in limits))
        choices = (list(filter(None, filling)) for filling in fillings)
        best = max(sum(ad["cpm"] for ad in choice) for choice in choices if is_separated(choice))
        assert sum(prices(pod_bids(world, *slots))) == best
