"""Key-values, keywords, language, system version, connection and publisher, through the auction."""

import pytest

from campaigns.models import Publisher
from serving.openrtb import first_party
from tests.support.privacy import VENDOR, tcf
from tests.support.world import NOON

SPORT = {"section": "sport"}
PHONE = {"HTTP_ORIGIN": "https://news.example", "HTTP_ACCEPT_LANGUAGE": "de-AT,de;q=0.9,en;q=0.8"}


def target(world, dimension, *values, side="include"):
    world.add_campaign(targeting={dimension: {side: list(values)}})


def is_served(world, **request):
    bid = world.bid(**request)
    assert isinstance(bid, dict) or bid == "no_matching_ad"
    return isinstance(bid, dict)


def debug(world, **request):
    return world.auction(query="debug=1", role="operator", **request).json()["ext"]


def data(values):
    return {"ext": {"data": values}}


def app(**fields):
    return {"app": {"bundle": "com.game", **fields}}


def site(**fields):
    return {"app": None, "site": {"domain": "news.example", **fields}}


def kept_for(bidder, **parts):
    config = {"bidders": [bidder], "config": {"ortb2": parts}}
    return {"imp": {"ext": {"prebid": {"bidder": {"ssp": {}}}}}, "ext": {"prebid": {"bidderconfig": [config]}}}


@pytest.mark.parametrize(
    "fields",
    [
        {"imp": data(SPORT)},
        {"imp": {"ext": {"context": {"data": SPORT}}}},
        app(**data(SPORT)),
        app(content=data(SPORT)),
        site(**data(SPORT)),
        {"user": data(SPORT)},
        kept_for("ssp", site=data(SPORT)),
        kept_for("*", user=data(SPORT)),
    ],
)
def test_a_key_value_is_found_wherever_prebid_puts_it(world, fields):
    target(world, "key_value", "section=sport")
    assert is_served(world, **fields)


def test_another_bidders_data_is_not_read(world):
    target(world, "key_value", "section=sport")
    assert not is_served(world, **kept_for("rival", site=data(SPORT)))


@pytest.mark.parametrize(
    ("wanted", "sent"),
    [
        ("Section = SPORT", {"SECTION": " Sport "}),
        ("level=7", {"level": 7}),
        ("level=0", {"level": 0}),
        ("level=7", {"level": 7.0}),
        ("rating=4.5", {"rating": 4.5}),
        ("price=4.50", {"price": 4.5}),
        ("price=10.00", {"price": 10}),
        ("price=4.50", {"price": "4.50"}),
        ("paid=false", {"paid": False}),
        ("tag=b", {"tag": ["a", None, "b"]}),
        ("tag=b", {"tag": "a,b"}),
        ("adserver.name=gam", {"adserver": {"name": "gam"}}),
        ("sum=a=b", {"sum": "a=b"}),
    ],
)
def test_each_kind_of_value_is_read(world, wanted, sent):
    target(world, "key_value", wanted)
    assert is_served(world, imp=data(sent))


@pytest.mark.parametrize(
    ("sent", "expected"),
    [
        ({"section": "news", "tier": "free"}, True),
        ({"section": "sport", "tier": "free"}, True),
        ({"section": ["sport", "news"]}, False),
        ({"section": "cars", "tier": "free"}, False),
        ({}, False),
    ],
)
def test_every_key_needs_one_of_its_values(world, sent, expected):
    target(world, "key_value", "section=sport", "tier=free", "section=news")
    assert is_served(world, imp=data(sent)) is expected


def test_keys_may_come_from_different_parts(world):
    target(world, "key_value", "section=sport", "tier=free", "slot=top")
    assert is_served(world, imp=data({"slot": "top"}), user=data({"tier": "free"}), **app(**data(SPORT)))


@pytest.mark.parametrize(("sent", "expected"), [({"topic": "war"}, False), ({"topic": "art"}, True), ({}, True)])
def test_any_excluded_pair_excludes(world, sent, expected):
    target(world, "key_value", "topic=war", "section=crime", side="exclude")
    assert is_served(world, imp=data(sent)) is expected


def test_an_imps_values_are_its_own(world):
    target(world, "key_value", "section=sport")
    imps = [{"id": "1", "banner": {}}, {"id": "2", "banner": {}, **data(SPORT)}]
    body = {"id": "r", "imp": imps, **app()}
    answer = world.call("POST", "/openrtb2/auction?at=2026-01-06T12:00:00Z", body, "supply").json()
    assert [bid["impid"] for seat in answer["seatbid"] for bid in seat["bid"]] == ["2"]


@pytest.mark.parametrize("junk", [None, 7, "text", [], [[1]], {"": ""}, {"a": {"b": {"c": {"d": 1}}}}, {"a": [{}]}])
def test_data_that_cannot_be_read_is_no_value(world, junk):
    assert debug(world, imp=data(junk), user=data(junk))["debug"][0]["targeting"]["key_value"] == []


def test_a_request_brings_a_bounded_number_of_values(world):
    many = [f"v{number}" for number in range(1000)]
    seen = debug(world, imp=data({"a": many}), **app(kwarray=many, **data({"b": many})))["debug"][0]["targeting"]
    assert len(seen["key_value"]) == len(seen["keyword"]) == 100


def test_first_party_data_is_not_read_unless_it_is_targeted(world, monkeypatch):
    target(world, "country", "US", side="exclude")
    world.bid()  # takes the sample, which reads everything
    monkeypatch.delattr(first_party, "documents_for")
    monkeypatch.delattr(first_party, "imp_owners")
    assert is_served(world, imp=data(SPORT))


@pytest.mark.parametrize(
    "fields",
    [
        app(keywords="news, Electric Cars"),
        app(keywords="filler," * 50 + "electric cars"),
        app(kwarray=["news", "electric cars"]),
        app(content={"keywords": ["electric cars"]}),
        site(keywords="electric cars"),
        site(content={"kwarray": ["electric cars"]}),
        {"user": {"keywords": "electric cars"}},
        {"imp": {"ext": {"keywords": "news,electric cars"}}},
        {"imp": {"ext": {"context": {"keywords": "electric cars"}}}},
    ],
)
def test_a_keyword_is_found(world, fields):
    target(world, "keyword", "electric cars", "bikes")
    assert is_served(world, **fields)


def test_a_keyword_matches_only_whole(world):
    target(world, "keyword", "cars")
    assert not is_served(world, **app(keywords="electric cars"))


@pytest.mark.parametrize(
    "signal", [{"regs": {"coppa": 1}}, {"regs": {"gdpr": 1}}, {"regs": {"us_privacy": "1YYN"}}, {"device": {"lmt": 1}}]
)
@pytest.mark.parametrize(("dimension", "value"), [("key_value", "section=sport"), ("keyword", "cars")])
def test_a_refusal_hides_the_users_data(world, signal, dimension, value):
    target(world, dimension, value)
    assert not is_served(world, user={"keywords": "cars", **data(SPORT)}, **signal)


def test_a_refusal_leaves_the_pages_data(world):
    target(world, "key_value", "section=sport")
    assert is_served(world, imp=data(SPORT), regs={"coppa": 1})


@pytest.mark.parametrize(
    ("vendor", "purposes", "expected"), [(VENDOR, (1, 2, 4), True), (VENDOR, (1, 2), False), (None, (1, 2, 4), False)]
)
def test_under_gdpr_the_users_data_needs_consent_to_personalised_ads(world, vendor, purposes, expected):
    world.change(world.tenant, gvl_vendor_id=vendor)
    target(world, "key_value", "section=sport")
    assert is_served(world, user={"consent": tcf(purposes), **data(SPORT)}, regs={"gdpr": 1}) is expected


@pytest.mark.parametrize(
    ("wanted", "device", "expected"),
    [
        ("DE", {"language": "de"}, True),
        ("deu", {"language": "de_AT"}, True),
        ("zh", {"langb": "zh-Hant-TW"}, True),
        ("he", {"language": "iw"}, True),
        ("fi", {"language": "fil"}, False),
        ("de", {}, False),
    ],
)
def test_a_language_matches_by_its_primary_subtag(world, wanted, device, expected):
    target(world, "language", wanted)
    assert is_served(world, device=device) is expected


def test_a_devices_own_call_gives_its_language(world):
    target(world, "language", "de")
    assert is_served(world, http=PHONE)


def test_a_stated_language_beats_the_header(world):
    target(world, "language", "de")
    assert not is_served(world, http=PHONE, device={"langb": "fr"})


def test_a_servers_language_is_not_the_devices(world):
    target(world, "language", "de")
    assert not is_served(world, http={"HTTP_ACCEPT_LANGUAGE": "de"}, device={"ip": "192.0.2.1"})


@pytest.mark.parametrize(
    ("wanted", "stated", "expected"),
    [
        ("17", "17.4.1", True),
        ("17.4", "17_4_1", True),
        ("17.0", 17, True),
        ("1", "17.4", False),
        ("17.4", "17.40", False),
        ("16+", "16", True),
        ("16+", "15.9", False),
        ("9+", "10", True),
        ("16.4+", "16.10", True),
        ("16.4+", "16.3.9", False),
        ("iOS 16+", "17", True),
        ("iOS 17", "17.1", True),
        ("Android 12+", "17", False),
        ("16+", "beta", False),
    ],
)
def test_a_version_matches_a_prefix_or_a_minimum(world, wanted, stated, expected):
    target(world, "os_version", wanted)
    assert is_served(world, device={"os": "iOS", "osv": stated}) is expected


@pytest.mark.parametrize(("stated", "expected"), [("17.9", True), ("18.1", False)])
def test_an_excluded_minimum_is_an_upper_bound(world, stated, expected):
    target(world, "os_version", "18+", side="exclude")
    assert is_served(world, device={"osv": stated}) is expected


@pytest.mark.parametrize(
    ("wanted", "codes"), [("Wi-Fi", [2]), ("ethernet", [1]), ("cellular", [3, 4, 5, 6, 7]), ("4G", [6])]
)
def test_a_connection_matches_by_name(world, wanted, codes):
    target(world, "connection", wanted)
    assert [code for code in range(-1, 9) if is_served(world, device={"connectiontype": code})] == codes


def test_a_publisher_matches_its_apps(world):
    world.add_app()
    target(world, "publisher", world.p1.pk)
    assert is_served(world)


@pytest.mark.parametrize("bundle", ["com.game", "not.registered"])
def test_a_request_cannot_claim_a_publisher(world, bundle):
    world.add_app(publisher=Publisher.objects.create(name="p2"))
    target(world, "publisher", world.p1.pk)
    assert not is_served(world, app={"bundle": bundle, "publisher": {"id": str(world.p1.pk)}})


def test_the_debug_view_names_the_dimension(world):
    target(world, "key_value", "section=sport", "tier=free")
    assert debug(world, imp=data(SPORT))["debug"][0]["campaigns"][0]["result"] == "targeting_key_value"


@pytest.mark.parametrize("wanted", ["price=4.5", "price=4.50", "price=4.500"])
def test_a_number_matches_however_many_zeros_it_is_sent_with(world, wanted):
    target(world, "key_value", wanted)
    body = '{"id": "r", "imp": [{"id": "1", "banner": {}, "ext": {"data": {"price": 4.50}}}]}'
    assert world.call("POST", f"/openrtb2/auction?at={NOON}", body, "supply").status_code == 200


@pytest.mark.parametrize(
    ("wanted", "sent"), [("007", 7), ("007", "7"), ("7", "007"), ("1.1", "1.10"), ("1.10", "1.1"), ("10", 1)]
)
def test_other_zeros_tell_values_apart(world, wanted, sent):
    target(world, "key_value", f"v={wanted}")
    assert not is_served(world, imp=data({"v": sent}))


def test_a_number_is_excluded_by_a_spelling_with_more_zeros(world):
    target(world, "key_value", "price=4.50", side="exclude")
    assert not is_served(world, imp=data({"price": 4.5}))


@pytest.mark.parametrize(
    ("wanted", "system", "expected"),
    [
        ("iOS 16+", "iPadOS", True),
        ("iOS 18+", "iPadOS", False),
        ("iPadOS 17", "iPadOS", True),
        ("iPadOS 17", "iOS", False),
    ],
)
def test_a_version_of_ipados_is_one_of_ios_too(world, wanted, system, expected):
    target(world, "os_version", wanted)
    assert is_served(world, device={"os": system, "osv": "17.4"}) is expected


def test_the_debug_view_shows_what_targeting_sees(world):
    device = {"os": "iOS", "osv": "17.4", "language": "en", "connectiontype": 7}
    seen = debug(world, imp=data(SPORT), device=device)["debug"][0]["targeting"]
    expected = {"key_value": ["section=sport"], "os_version": ["17.4", "ios 17.4"], "connection": ["5g", "cellular"]}
    assert {name: seen[name] for name in expected} == expected


def test_the_debug_view_says_why_the_users_data_is_hidden(world):
    assert debug(world, user=data(SPORT), regs={"coppa": 1})["privacy"]["withheld_from_us"]["profile"] == "coppa"
