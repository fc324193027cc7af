"""The web tag, on another origin in Chromium."""

import json
from decimal import Decimal
from urllib.error import HTTPError
from urllib.request import Request, urlopen

import pytest
from playwright.sync_api import expect

from tests.clients.publisher import slot
from tests.support.live import eventually
from tests.support.tenants import LiveTenant

SHOWING_ITS_DIALOG = """<script>
  function __tcfapi(command, version, listener) {
    if (command !== "addEventListener") return;
    window.tell = listener;
    tell({ eventStatus: "cmpuishown", gdprApplies: true }, true);
  }
</script>"""
CONSENTED = {"eventStatus": "useractioncomplete", "gdprApplies": True, "tcString": "CONSENT"}


@pytest.fixture(scope="module")
def key(demo):
    """Of a tenant with one ad, for the tests that count no money. The site's domain names its app."""
    tenant = LiveTenant(demo)
    tenant.send("PATCH", "tenant", {"serve_unregistered_apps": False})
    tenant.add_campaign(cpm="2.5")
    app = tenant.make("apps", name="News", bundle="localhost")["id"]
    tenant.make("ad-units", app=app, name="Top", tag="top", sizes=["300x250"])
    tenant.make("ad-units", app=app, name="Off", tag="off", paused=True)
    tenant.make("ad-units", app=app, name="Film", tag="film", formats=["video"])
    return tenant.supply_key


def test_an_ad_is_shown_at_the_units_size(publisher, key):
    publisher.open_with_tag(slot(key))
    assert publisher.shown("A stored ad").evaluate("[innerWidth, innerHeight]") == [300, 250]


def test_an_ad_that_renders_is_billed_once(publisher, tenant):
    tenant.add_campaign(cpm="2.5")
    publisher.open_with_tag(slot(tenant.supply_key))
    publisher.shown("A stored ad")
    totals = eventually(lambda: (totals := tenant.report()["totals"])["impressions"] and totals)
    assert totals["impressions"] == 1
    assert Decimal(totals["spend"]) == Decimal("0.0025")


def test_the_frame_has_no_origin(publisher, key):
    publisher.open_with_tag(slot(key))
    assert publisher.shown("A stored ad").evaluate("origin") == "null"


def test_a_click_opens_the_landing_page(publisher, key):
    publisher.open_with_tag(slot(key))
    with publisher.context.expect_page() as opened:
        publisher.shown("A stored ad").get_by_role("link").click()
    opened.value.wait_for_url("**/demo/landing*")


def test_a_page_asks_once_though_it_has_the_tag_twice(publisher, key):
    publisher.open_with_tag(slot(key) + publisher.script + slot(key) * 2)
    publisher.settled(3)
    assert [len(auction["imp"]) for auction in publisher.auctions()] == [3]


def test_more_than_a_hundred_slots_are_split(publisher, key):
    publisher.open_with_tag(slot(key, "off") * 101 + slot(key))
    assert publisher.settled(102) == ["app_paused"] * 101 + [None]


def test_a_slot_that_is_added_later_is_filled(publisher, key):
    publisher.open_with_tag(slot(key))
    publisher.settled()
    publisher.page.evaluate("html => document.body.insertAdjacentHTML('beforeend', html)", slot(key))
    assert publisher.settled(2) == [None, None]


def test_each_slot_has_its_own_reason(publisher, key):
    slots = {
        None: slot(key),
        "app_paused": slot(key, "off"),
        "ad_unit_mismatch": slot(key, "film"),
        "no_matching_ad": slot(key, "unlisted", sizes="728x90"),
        "unknown_app": slot(key, app="elsewhere.example"),
        "bad_sizes": slot(key, sizes="wide"),
        "missing_unit": slot(key, ""),
        "missing_key": slot(""),
        "key_unknown": slot("SUPPLY_KEY"),
    }
    publisher.open_with_tag("".join(slots.values()))
    assert publisher.settled(len(slots)) == list(slots)


def test_an_empty_slot_collapses(publisher, key):
    publisher.open_with_tag("<style>div { height: 250px; display: flex }</style>" + slot(key, "off"))
    publisher.settled()
    expect(publisher.page.locator("[data-ssp-unit]")).to_be_hidden()


def test_a_bad_key_warns_once(publisher):
    publisher.open_with_tag(slot("wrong") * 2)
    publisher.settled(2)
    assert publisher.warnings == ['No ad for "top": key_unknown']


def test_a_failed_request_collapses_its_slots(publisher, key):
    publisher.open_with_tag("""<script>window.fetch = () => Promise.reject(new TypeError())</script>""" + slot(key))
    assert publisher.settled() == ["request_failed"]


def test_only_an_ad_on_screen_is_reported_as_viewable(publisher, key):
    publisher.open_with_tag(f'<div style="position:absolute;top:3000px">{slot(key)}</div>{slot(key)}')
    publisher.settled(2)
    eventually(lambda: publisher.calls("/viewable/"), 60)
    bids = publisher.calls("/openrtb2/auction")[0].response().json()["seatbid"][0]["bid"]
    on_screen = [bid["ext"]["viewable"] for bid in bids if bid["impid"] == "1"]
    assert [request.url for request in publisher.calls("/viewable/")] == on_screen


def test_an_ad_that_is_scrolled_to_counts_as_viewable(publisher, key):
    publisher.open_with_tag(f'<p style="height:3000px"></p>{slot(key)}')
    publisher.shown("A stored ad")
    with publisher.page.expect_response("**/viewable/*") as answer:
        publisher.page.locator("iframe").scroll_into_view_if_needed()
    assert answer.value.headers["x-tracking-result"] == "counted"


@pytest.mark.parametrize(
    ("cmp", "regs"),
    [
        ("", {}),
        ("__tcfapi = (name, _, tell) => tell({gdprApplies: false}, name !== 'removeEventListener')", {"gdpr": 0}),
        ("__tcfapi = () => {}", {"gdpr": 1}),
        ("__tcfapi = () => { throw new Error() }", {"gdpr": 1}),
        ("__gpp = () => {}", {"gdpr": 1}),
        (
            "__gpp = (_, tell) => tell({pingData: {signalStatus: 'ready', gppString: 'G', applicableSections: [7]}})",
            {"gpp": "G", "gpp_sid": [7]},
        ),
        ("__uspapi = (name, _, tell) => tell({uspString: '1YYN'}, true)", {"us_privacy": "1YYN"}),
        ("navigator.globalPrivacyControl = true", {"ext": {"gpc": "1"}}),
    ],
    ids=["none", "outside-gdpr", "silent", "broken", "silent-gpp", "gpp", "usp", "gpc"],
)
def test_what_the_cmp_says_is_passed_on(publisher, key, cmp, regs):
    publisher.open_with_tag(f"{slot(key)}<script>{cmp}</script>")
    publisher.settled()
    assert publisher.auctions()[0]["regs"] == regs


def test_global_privacy_control_limits_tracking(publisher, key):
    publisher.open_with_tag(f"<script>navigator.globalPrivacyControl = true</script>{slot(key)}")
    publisher.settled()
    assert publisher.auctions()[0]["device"]["lmt"] == 1


def test_it_waits_for_as_long_as_the_dialog_shows(publisher, key):
    publisher.page.clock.install()
    publisher.open_with_tag(SHOWING_ITS_DIALOG + slot(key))
    publisher.page.wait_for_function("'tell' in window")
    publisher.page.clock.run_for(60_000)
    publisher.page.evaluate("data => tell(data, true)", CONSENTED)
    publisher.settled()
    assert [auction["user"] for auction in publisher.auctions()] == [{"consent": "CONSENT"}]


def test_a_cmp_in_the_window_above_is_asked(publisher, key):
    fields = f"callId: data.__tcfapiCall.callId, success: true, returnValue: {json.dumps(CONSENTED)}"
    reply = f"{{__tcfapiReturn: {{{fields}}}}}"
    cmp = f"<script>onmessage = ({{data, source}}) => source.postMessage({reply}, '*')</script>"
    inner = publisher.url_with(publisher.script + slot(key, app="localhost")).replace("localhost:", "127.0.0.1:", 1)
    publisher.open(f'{cmp}<iframe name="__tcfapiLocator"></iframe><iframe src="{inner}"></iframe>')
    assert eventually(publisher.auctions, 60)[0]["user"] == {"consent": "CONSENT"}


def test_a_browser_that_has_the_script_is_not_sent_it_again(demo):
    with urlopen(f"{demo.url}/tag.js") as first:
        again = Request(first.url, headers={"If-None-Match": first.headers["ETag"]})
    with pytest.raises(HTTPError, match="304"):
        urlopen(again)


def test_a_slot_with_no_unit_attribute_says_so(publisher, key):
    publisher.open_with_tag(f'<div data-ssp-key="{key}"></div>')
    assert publisher.settled(1) == ["missing_unit"]


def target(tenant, **included):
    campaign = tenant.add_campaign(cpm="2.5")["campaign"]
    targeting = {name: {"include": values} for name, values in included.items()}
    tenant.send("PATCH", f"campaigns/{campaign}", {"targeting": targeting})


def test_each_slots_key_values_are_targeted(publisher, tenant):
    target(tenant, key_value=["section=motor sport", "tag=b"])
    slots = [slot(tenant.supply_key, kv=values) for values in ("section=motor%20sport&amp;tag=a,b", "tag=b")]
    publisher.open_with_tag("".join(slots))
    assert publisher.settled(2) == [None, "no_matching_ad"]


def test_keywords_and_the_visitors_values_are_targeted(publisher, tenant):
    target(tenant, key_value=["tier=free"], keyword=["cars"])
    visitor = {"user-kv": "tier=free"}
    slots = [slot(tenant.supply_key, keywords=words, **visitor) for words in ("news, cars", "news")]
    publisher.open_with_tag("".join(slots))
    assert publisher.settled(2) == [None, "no_matching_ad"]


def test_key_values_that_cannot_be_read_are_named(publisher, key):
    publisher.open_with_tag(slot(key, kv="sport"))
    assert publisher.settled() == ["bad_key_values"]
