import gzip
import json
from decimal import Decimal
from xml.etree import ElementTree

import pytest
import vastlint
from django.db import connection
from django.test import Client
from django.test.utils import CaptureQueriesContext

from campaigns.models import Ad, Campaign, CurrencyRate
from tests.support.world import fire, picture

VIDEO = {
    "format": "video",
    "video_url": "https://cdn.example.com/a.mp4?x=1&y=2",
    "width": 640,
    "height": 360,
    "duration": 75,
}
NATIVE = {"format": "native", "title": 'Say "hi" <now>', "sponsor": "Shop"}


def test_the_best_bid_is_returned_with_no_sql(world):
    world.add_campaign(cpm="1")
    best = world.add_campaign(cpm="2.5", ad={"format": "image", "image": picture(640, 100, "evil.html")})
    with CaptureQueriesContext(connection) as queries:
        bid = world.bid()
    assert (bid["cid"], bid["price"], bid["w"], bid["adomain"], len(queries)) == (
        str(best.pk),
        Decimal("2.5"),
        320,
        ["shop.example.com"],
        0,
    )
    assert "${AUCTION_PRICE}" in bid["burl"]
    assert best.ad.image.url in bid["adm"]
    assert Client().get(best.ad.image.url)["Content-Type"] == "image/png"


def test_each_imp_gets_its_own_bid(world):
    world.add_campaign(units="0.004")
    imps = [{"id": n, "banner": {}} for n in range(3)]
    response = world.call("POST", "/openrtb2/auction?at=2026-01-06T12:00:00Z", {"id": 7, "imp": imps}, "supply").json()
    assert (response["id"], [bid["impid"] for bid in response["seatbid"][0]["bid"]]) == ("7", ["0", "1"])


def test_floors_and_prices_are_converted(world):
    world.add_campaign(cpm="2.2")
    CurrencyRate.objects.create(currency="EUR", rate="1.1")
    assert world.bid({"bidfloor": 2, "bidfloorcur": "EUR"}, cur="EUR")["price"] == 2
    assert world.bid({"bidfloor": "2.000001", "bidfloorcur": "EUR"}) == "below_floor"
    assert world.bid({"bidfloor": 1, "bidfloorcur": "JPY"}) == world.bid(cur=["JPY"]) == "unknown_currency"


def test_every_cent_price_survives_the_floor_and_billing(world):
    first = world.add_campaign(cpm="0.01", targeting={"ad_unit": {"include": ["1"]}})
    cents = range(1, 2001)
    campaigns = Campaign.objects.bulk_create(
        Campaign(name="c", budget=first.budget, cpm=cent * 10_000, targeting={"ad_unit": {"include": [str(cent)]}})
        for cent in cents[1:]
    )
    Ad.objects.bulk_create(
        Ad(campaign=c, name="a", format="html", html="x", review="approved", landing_url="https://a.test")
        for c in campaigns
    )
    for start in cents[::100]:
        for extra, expected in ((0.000001, 0), (0, 100)):
            imps = [
                {"id": n, "tagid": n, "banner": {}, "bidfloor": n * 0.01 + extra} for n in range(start, start + 100)
            ]
            response = world.call(
                "POST", "/openrtb2/auction?at=2026-01-06T12:00:00Z", {"id": "r", "imp": imps}, "supply"
            )
            bids = json.loads(response.content, parse_float=Decimal)["seatbid"][0]["bid"] if response.content else []
            assert len(bids) == expected
        for bid in bids:
            assert bid["price"] == Decimal(bid["impid"]) / 100
            fire(bid["burl"])
    assert Decimal(world.report()["totals"]["spend"]) == Decimal(sum(cents)) / 100_000


@pytest.mark.parametrize("protocol", [7, 11, 13])
def test_vast_passes_an_independent_validator(world, protocol):
    world.add_campaign("A & <B>", ad=VIDEO)
    video = {"mimes": "video/mp4", "protocols": [3, protocol], "maxduration": 90}
    adm = world.bid({"banner": None, "video": video})["adm"]
    checked = vastlint.validate(adm)
    assert checked.valid, checked.to_json()
    texts = {element.tag.partition("}")[2]: element.text for element in ElementTree.fromstring(adm).iter()}
    assert (texts["AdTitle"], texts["Duration"], texts["MediaFile"]) == ("A & <B>", "00:01:15", VIDEO["video_url"])
    assert fire(texts["Impression"]).result == "counted"
    for unfit in ({"maxduration": 30}, {"protocols": [2, 3]}, {"mimes": ["video/webm"]}):
        assert world.bid({"banner": None, "video": video | unfit}) == "no_matching_ad"


@pytest.mark.parametrize("encode", [json.dumps, dict])
def test_native_answers_the_assets_that_were_asked_for(world, encode):
    world.add_campaign(ad={**NATIVE, "image": picture(1200, 627)})
    assets = [
        {"id": 5, "required": 1, "title": {"len": 9}},
        {"id": 6, "img": {"type": 3, "wmin": 600}},
        {"id": 7, "img": {"type": 1}},
    ]
    adm = json.loads(world.bid({"banner": None, "native": {"request": encode({"assets": assets})}})["adm"])
    assert (adm["ver"], adm["assets"][0], [asset["id"] for asset in adm["assets"]]) == (
        "1.2",
        {"id": 5, "title": {"text": 'Say "hi"…'}},
        [5, 6],
    )
    assets[2]["required"] = True
    assert world.bid({"banner": None, "native": {"request": encode({"assets": assets})}}) == "no_matching_ad"


@pytest.mark.parametrize(("width", "height", "fits"), [(600, 314, True), (100, 600, False)])
def test_a_native_image_has_the_shape_that_was_asked_for(world, width, height, fits):
    world.add_campaign(ad={**NATIVE, "image": picture(1200, 627)})
    request = {"assets": [{"required": 1, "img": {"type": 3, "w": width, "h": height}}]}
    assert (world.bid({"banner": None, "native": {"request": request}}) != "no_matching_ad") is fits


@pytest.mark.parametrize("encoding", ["latin-1", "utf-8-sig", "utf-16"])
def test_a_user_agent_in_another_encoding_spoils_nothing(world, encoding):
    world.add_campaign()
    body = '{"id": "1", "imp": [{"id": "1", "banner": {}}], "device": {"ua": "é"}}'.encode(encoding)
    assert world.call("POST", "/openrtb2/auction?at=2026-01-06T12:00:00Z", body, "supply").status_code == 200


def test_secure_imps_get_only_https(world, settings):
    world.add_campaign(cpm="9", ad={"html": '<img src="http://cdn.example.com/a.png">'})
    safe = world.add_campaign()
    assert world.bid({"secure": 1}) == "not_secure"
    settings.SSP_PUBLIC_URL = "https://ads.example.com"
    bid = world.bid({"secure": True})
    assert (bid["cid"], "http://" in bid["adm"] + bid["burl"]) == (str(safe.pk), False)


def test_gzip_a_key_in_the_query_and_senders_quirks_are_accepted(world):
    world.add_campaign()
    body = {
        "id": 1,
        "imp": {"id": 1, "banner": [{"w": "320", "h": [50]}], "metric": 7},
        "tmax": 99.5,
        "user": "?",
        "device": {"geo": 3},
    }
    url = f"/openrtb2/auction?key={world.keys['supply']}"
    statuses = [
        Client().post(url, content, "application/json", headers={"Content-Encoding": "gzip"}).status_code
        for content in (gzip.compress(json.dumps(body).encode()), b"plain", gzip.compress(b" " * 2**24))
    ]
    assert statuses == [200, 400, 413]


@pytest.mark.parametrize(
    ("body", "named"),
    [("{", "JSON"), ({"imp": [{}]}, "id"), ({"id": "1", "imp": [{"bidfloor": "NaN"}]}, "imp[0].bidfloor")],
)
def test_an_invalid_request_is_a_400_with_no_body(world, body, named):
    response = world.call("POST", "/openrtb2/auction", body, "supply")
    assert (response.status_code, response.content, named in response["X-OpenRTB-Error"]) == (400, b"", True)


def test_every_well_formed_sample_gets_200_or_204(world, shared, settings):
    settings.SSP_PUBLIC_URL = "https://ads.example.com"
    for ad in ({"width": 300, "height": 250}, VIDEO | {"duration": 15}, NATIVE):
        world.add_campaign(ad=ad)
    folder = shared / "openrtb-samples"
    names = [
        e["file"]
        for e in json.loads((folder / "manifest.json").read_text())
        if e["kind"] == "request" and e["valid_json"]
    ]
    statuses = {
        name: world.call("POST", "/openrtb2/auction", (folder / name).read_bytes(), "supply").status_code
        for name in names
    }
    assert {name: status for name, status in statuses.items() if status not in (200, 204)} == {}
    assert 200 in statuses.values()


def test_debug_explains_each_campaign_and_charges_nothing(world):
    world.add_campaign("won", cpm="3")
    world.add_campaign("outbid")
    world.add_campaign("below_floor", cpm="0.5")
    world.add_campaign("budget_spent", cpm="9", units=0)
    world.add_campaign("targeting_os", targeting={"os": {"include": ["x"]}})
    world.add_campaign("paused", status="paused")
    world.change(world.add_campaign("no_approved_ad").ad, html="edited")
    (imp,) = world.auction({"bidfloor": 1}, "debug=1", "operator").json()["ext"]["debug"]
    assert len(imp["campaigns"]) == 7
    assert all(campaign["name"] == campaign["result"] for campaign in imp["campaigns"]), imp
    assert world.report()["totals"]["placements"] == 0
    assert world.auction(query="debug=1").status_code == world.auction(role="exchange").status_code == 403
