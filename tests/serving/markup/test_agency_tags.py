import json
import re
from xml.etree import ElementTree

import pytest

from tests.support.world import LANDING, fire

TRACKERS = {
    "impression_trackers": ["https://agency.test/seen;a=1,2;ord=[timestamp]"],
    "click_trackers": ["https://agency.test/clicked"],
}
VIDEO = {"format": "video", "width": 640, "height": 360, "duration": 15, **TRACKERS}
FILE = VIDEO | {"video_url": "https://cdn.test/a.mp4"}
TAG = VIDEO | {"vast_url": "https://agency.test/vast?ord=%%CACHEBUSTER%%"}


def video_bid(world, *protocols):
    return world.bid({"banner": None, "video": {"mimes": ["video/mp4"], "protocols": protocols}})


def texts(vast, name):
    return [element.text for element in ElementTree.fromstring(vast).iter() if element.tag.endswith(name)]


@pytest.mark.parametrize("macro", ["{click_url}", "%%CLICK_URL_UNESC%%", "${CLICK_URL}"])
@pytest.mark.parametrize("appended", ["", "https://evil.test/x?y=1", "https%3A%2F%2Fevil.test", "%%DEST_URL%%", "abc"])
def test_a_click_macro_counts_and_leads_only_to_the_ads_own_page(world, macro, appended):
    world.add_campaign(ad={"html": f'<a href="{macro}{appended}">Buy</a>'})
    (link,) = re.findall('href="(.*?)"', world.bid()["adm"])
    response = fire(link)
    assert (response.result, response["Location"]) == ("counted", LANDING)


def test_an_address_that_a_script_appends_is_ignored(world):
    world.add_campaign()
    assert fire(world.bid()["ext"]["tracking"]["click"] + "https://evil.test/x")["Location"] == LANDING


def test_a_cache_buster_is_new_each_time(world):
    world.add_campaign(ad={"html": "<b>%%CACHEBUSTER%%</b>"})
    assert len({re.search(r"<b>(\d+)</b>", world.bid()["adm"])[1] for _ in range(3)}) == 3


def test_a_signal_from_the_request_cannot_break_out_of_a_tag(world):
    world.add_campaign(ad={"html": "<b>${GDPR};${GDPR_CONSENT_755}</b>"})
    assert "<b>1;%22%3E%3Cscript%3E</b>" in world.bid(user={"consent": '"><script>'})["adm"]


def test_a_plain_http_tracker_keeps_an_ad_from_a_secure_imp(world, settings):
    settings.SSP_PUBLIC_URL = "https://ads.test"
    world.add_campaign(ad={"impression_trackers": ["http://agency.test/seen"]})
    assert world.bid({"secure": 1}) == "no_matching_ad"


def test_a_native_ad_has_its_trackers(world):
    world.add_campaign(ad={"format": "native", "title": "Buy", **TRACKERS})
    wanted = {"ver": "1.1", "assets": [{"id": 1, "title": {"len": 20}}]}
    native = json.loads(world.bid({"banner": None, "native": {"request": json.dumps(wanted)}})["adm"])
    assert re.fullmatch(r"https://agency.test/seen;a=1,2;ord=\d+", native["imptrackers"][1])
    assert native["link"]["clicktrackers"] == TRACKERS["click_trackers"]


@pytest.mark.parametrize(
    ("ad", "protocol"), [*((FILE, code) for code in (2, 3, 7, 11, 13)), *((TAG, code) for code in (5, 6, 8, 12, 14))]
)
def test_a_video_has_its_trackers_where_the_schema_wants_them(world, check_schema, ad, protocol):
    world.add_campaign(ad=ad)
    vast = video_bid(world, protocol)["adm"]
    assert texts(vast, "Impression")[1].startswith("https://agency.test/seen")
    assert texts(vast, "ClickTracking")[-1] == "https://agency.test/clicked"
    check_schema(vast)


def test_a_vast_tag_is_served_as_a_wrapper(world):
    world.add_campaign(ad=TAG)
    (address,) = texts(video_bid(world, 2, 5)["adm"], "VASTAdTagURI")
    assert re.fullmatch(r"https://agency.test/vast\?ord=\d+", address)


def test_a_vast_tag_needs_a_player_that_takes_wrappers(world):
    world.add_campaign(ad=TAG)
    assert video_bid(world, 2, 3) == "no_matching_ad"


def test_a_vast_tags_click_counts_without_a_second_visit_to_the_page(world):
    world.add_campaign(ad=TAG)
    response = fire(texts(video_bid(world, 5)["adm"], "ClickTracking")[0])
    assert (response.result, response.status_code) == ("counted", 204)


def test_a_click_macro_in_a_vast_tag_leads_to_the_landing_page(world):
    world.add_campaign(ad=VIDEO | {"vast_url": "https://agency.test/vast?click=${CLICK_URL}"})
    (address,) = texts(video_bid(world, 5)["adm"], "VASTAdTagURI")
    assert fire(address.partition("click=")[2] + "https://evil.test")["Location"] == LANDING


def test_a_videos_files_get_the_cache_buster_of_its_trackers(world):
    rendition = {"url": "https://cdn.test/b.mp4?ord=[timestamp]", "width": 320, "height": 180}
    world.add_campaign(
        ad=VIDEO | {"video_url": "https://cdn.test/a.mp4?ord=%%CACHEBUSTER%%", "renditions": [rendition]}
    )
    vast = video_bid(world)["adm"]
    number = re.search(r"seen;a=1,2;ord=(\d+)", vast)[1]
    assert texts(vast, "MediaFile") == [f"https://cdn.test/{name}.mp4?ord={number}" for name in "ab"]
