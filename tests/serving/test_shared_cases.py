"""Each request in cases/auctions of SSP_TEST_DATA, against our reading of what its file expects."""

import json

import pytest

from tests.support.cases import run_case

SCRUBBED = {"device": {"ifa": "$absent", "ip": "192.0.2.0", "geo": "$absent"}}
NO_POSITION = {"device": {"ip": "192.0.2.77", "geo": "$absent"}}
VIDEO = {"format": "video", "video_url": "https://cdn.example.com/a.mp4", "width": 640, "height": 360, "duration": 30}
VIDEO_AD = {"campaigns": {"shop": {"cpm": 30, "ad": VIDEO}}}


def sent(request):
    return {"sent": {"x": [request]}}


def loss(code):
    return {"exchanges": {"x": [code]}}


EXPECTED = {
    "att-denied": sent(SCRUBBED),
    "banner-wmax-live": loss(203),
    "bid-apis": loss(204),
    "bid-exp": {"bid": {"exp": 1}},
    "cattax-case-and-parent": loss(209) | sent({"bcat": ["v9i3On"], "cattax": 7}),
    "cattax-stored": {"campaigns": {"shop": "blocked_category"}},
    "deal-mincpmpersec": loss(101) | sent({"imp": [{"pmp": {"deals": [{"guar": 1, "mincpmpersec": 5}]}}]}),
    "gpc": sent(SCRUBBED | {"regs": {"ext": {"gpc": "1"}}}),
    "gpp-california-not-opted-out": sent({"device": {"ifa": {"$contains": "6d92078a"}}}),
    "gpp-long-string-opt-out": sent(SCRUBBED),
    "gpp-precise-geo-opt-out": sent(NO_POSITION),
    "interstitial": {"bid": {"w": 320, "h": 480}},
    "native-11": {"markup": {"$contains": "imptrackers"}},
    "notice-url-requoted": {"winner": "x"},  # test_exact_urls.py calls such a URL
    "openrtb-25-signals": sent(
        {"regs": {"ext": {"gdpr": 1, "us_privacy": "1YNN"}}, "user": {"ext": {"$contains": "CQ"}}}
    ),
    "secure-false-alarm": {"winner": "x"},
    "skadn-gpid-dsa": {
        "bid": {"apis": [3], "attr": [1], "cattax": 7, "ext": {"skadn": {"version": "4.0"}, "dsa": {"paid": "x"}}},
        **sent({"$contains": ["skadnetids", "gpid", '"tid": "t"', "dsarequired", "omidpn"]}),
    },
    "tcf-no-precise-geo": sent(NO_POSITION),
    "tcf-purpose-1-only": sent(SCRUBBED),
    "tcf-reject-without-gdpr-flag": sent(SCRUBBED),
    "unregistered-publisher-id": sent({"app": {"publisher": {"id": "unregistered"}}}),
    "vast-2-3": {"markup": {"$contains": 'version="3.0"'}},
    "vast-42-xsd": {"markup": {"$contains": "</Linear><UniversalAdId"}},
    "video-durfloors-stored": {"no_bid": "below_floor"},
}
SETUPS = {
    "cattax-stored": {"campaigns": {"shop": {"ad": {"categories": ["IAB8-5"]}}}},
    "native-11": {"campaigns": {"shop": {"ad": {"format": "native", "title": "Buy"}}}},
    "secure-false-alarm": {"settings": {"SSP_PUBLIC_URL": "https://ads.example.com"}},
    **dict.fromkeys(["vast-2-3", "vast-42-xsd", "video-durfloors-stored"], VIDEO_AD),
}


def test_every_file_has_an_expectation(shared):
    assert {path.stem for path in (shared / "cases/auctions").glob("*.json")} == EXPECTED.keys()


@pytest.mark.parametrize("name", EXPECTED)
def test_case(shared, world, bidders, settings, name):
    given = json.loads((shared / f"cases/auctions/{name}.json").read_text())
    exchange = {"gvl_vendor_id": 32, "openrtb_version": "2.5" if name == "openrtb-25-signals" else "2.6"}
    if "bid" in given:
        exchange |= {"bids": [given["bid"]], "answer": {"id": given["request"]["id"]}}
    case = {
        "description": given["expect"],
        "setup": SETUPS.get(name, {}) | {"exchanges": {"x": exchange}},
        "request": {"body": given["request"] | {"tmax": 2000}},
        "expect": EXPECTED[name],
    }
    assert run_case(case, world, bidders, settings) == ""
