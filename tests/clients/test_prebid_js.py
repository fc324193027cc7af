"""Unmodified Prebid.js, on another origin in Chromium, with the demo as its Prebid Server."""

from decimal import Decimal

import pytest
from playwright.sync_api import expect

from tests.support.live import eventually


@pytest.fixture
def show_banner(visitor, site):
    def show(endpoint, **server_options):
        visitor.goto(f"{site}/prebid.html")
        return visitor.evaluate("([endpoint, options]) => showBanner(endpoint, options)", [endpoint, server_options])

    return show


def shown_text(visitor, text):
    """Prebid draws the ad in a frame of its own inside the slot."""
    frame = eventually(lambda: next((frame for frame in visitor.frames if frame.get_by_text(text).count()), None), 30)
    return frame.get_by_text(text)


def test_a_stored_banner_wins_is_drawn_and_is_billed_once(tenant, visitor, show_banner):
    tenant.add_campaign(cpm="2.5")
    assert show_banner(tenant.auction_url) == {"bidder": "ssp", "cpm": 2.5, "size": [300, 250]}
    expect(shown_text(visitor, "A stored ad")).to_be_visible()
    billed = tenant.billed_once_duplicates_are_in(1)  # it fires both burl and the pixel
    assert billed == {"placements": 1, "impressions": 1, "spend": Decimal("0.0025")}


def test_a_live_bid_wins_is_drawn_and_is_billed_once(tenant, exchanges, visitor, show_banner):
    def answer(handler):
        bid = {"impid": "slot", "price": 4, "adm": "<b>A live bid</b>"}
        handler.send(exchanges.response("live", [bid]) | {"id": handler.bid_request["id"]})

    exchanges.answers["/live"] = answer
    tenant.add_campaign(cpm="2.5")
    tenant.make("exchanges", name="live", bidder_url=f"{exchanges.url}/live")
    assert show_banner(tenant.auction_url) == {"bidder": "ssp", "cpm": 4, "size": [300, 250]}
    expect(shown_text(visitor, "A live bid")).to_be_visible()
    assert tenant.billed_once_duplicates_are_in(1) == {"placements": 1, "impressions": 1, "spend": Decimal("0.004")}
    eventually(lambda: sorted(path.partition("?")[0] for path in exchanges.notices) == ["/live/bill", "/live/win"], 30)


def test_a_compressed_request_wins(tenant, visitor, show_banner):
    tenant.add_campaign(cpm="2.5")
    with visitor.expect_request("**/openrtb2/auction?*gzip=1*"):
        assert show_banner(tenant.auction_url, endpointCompression=True)["cpm"] == 2.5


def test_a_key_in_a_header_passes_the_preflight(tenant, demo, show_banner):
    tenant.add_campaign(cpm="2.5")
    headers = {"Authorization": f"Bearer {tenant.supply_key}"}
    assert show_banner(f"{demo.url}/openrtb2/auction", customHeaders=headers)["cpm"] == 2.5


def test_the_demos_own_key_gets_an_ad(demo, show_banner):
    assert show_banner(f"{demo.url}/openrtb2/auction?key={demo.ready['supply_key']}")["size"] == [300, 250]


def test_no_bid_is_no_error(tenant, visitor, show_banner):
    assert show_banner(tenant.auction_url) is None
    logged = visitor.evaluate("pbjs.getEvents().filter(event => event.eventType === 'auctionDebug')")
    assert [event for event in logged if event["args"]["type"] == "ERROR"] == []


def test_a_native_ad_wins_is_drawn_and_is_billed_once(tenant, visitor, site):
    tenant.add_campaign(cpm="3", format="native", html="", title="A native ad", sponsor="Shop")
    visitor.goto(f"{site}/prebid.html")
    assert visitor.evaluate("endpoint => showNative(endpoint)", tenant.auction_url) == {"type": "native", "cpm": 3}
    expect(shown_text(visitor, "A native ad")).to_be_visible()
    assert tenant.billed_once_duplicates_are_in(1) == {"placements": 1, "impressions": 1, "spend": Decimal("0.003")}


def test_an_instream_video_wins_has_a_vast_url_and_is_billed_once(tenant, visitor, site):
    tenant.add_campaign(cpm="12", format="video", html="", duration=15, video_url=f"{site}/film.mp4")
    visitor.goto(f"{site}/prebid.html")
    played = visitor.evaluate("endpoint => playVideo(endpoint)", tenant.auction_url)
    assert played == {"type": "video", "cpm": 12, "version": "3.0"}
    assert tenant.billed_once_duplicates_are_in(1) == {"placements": 1, "impressions": 1, "spend": Decimal("0.012")}


def test_first_party_data_is_targeted(tenant, visitor, site):
    campaign = tenant.add_campaign(cpm="2.5")["campaign"]
    targeting = {"key_value": {"include": ["section=sport", "level=7", "paid=true"]}, "keyword": {"include": ["cars"]}}
    tenant.send("PATCH", f"campaigns/{campaign}", {"targeting": targeting})
    for_all = {"site": {"keywords": "news,cars", "ext": {"data": {"section": ["sport"]}}}}
    for_us = {"site": {"ext": {"data": {"level": 7}}}, "user": {"ext": {"data": {"paid": True}}}}
    visitor.goto(f"{site}/prebid.html")
    visitor.evaluate("ortb2 => pbjs.setConfig({ ortb2 })", for_all)
    visitor.evaluate("ortb2 => pbjs.setBidderConfig({ bidders: ['ssp'], config: { ortb2 } })", for_us)
    assert visitor.evaluate("endpoint => showBanner(endpoint, {})", tenant.auction_url)["cpm"] == 2.5
