import pytest
from django.test import Client

PATH = "/api/v1/placements"


@pytest.mark.parametrize(
    ("offer", "field"),
    [
        ({"bid": -1}, "bid"),
        ({"bid": float("nan")}, "bid"),
        ({"cost": "Infinity"}, "cost"),
        ({"ctr": 1.01}, "ctr"),
        ({"bid": True}, "bid"),
        ({"bid": "1e30"}, "bid"),
        ({"imp_prise": 1}, "imp_prise"),
        ({"advertiser": None}, "advertiser"),
        ({"ad": "a\0b"}, "ad"),
        ({"exchange": ""}, "exchange"),
    ],
)
def test_a_bad_offer_names_its_field_and_nothing_is_charged(world, offer, field):
    response = world.post({"bid": 1}, offer)
    assert (response.status_code, response.json()["error"]["field"]) == (400, f"offers[1].{field}")
    assert world.report()["totals"]["placements"] == 0


@pytest.mark.parametrize(
    ("body", "status", "code"),
    [
        (b'{"offers": [', 400, "malformed_json"),
        (b"\xff\xfe\x00", 400, "malformed_json"),
        (b"[" * 100_000, 400, "malformed_json"),
        (b"[]", 400, "invalid"),
        ({"offers": [{"advertiser": "a1"}] * 1001}, 413, "too_many_offers"),
        (b" " * (2**20 + 1), 413, "body_too_large"),
    ],
    ids=range(6),
)
def test_a_bad_body_names_its_cause(world, body, status, code):
    response = world.call("POST", PATH, body)
    assert (response.status_code, response.json()["error"]["code"]) == (status, code)


def test_a_key_acts_only_for_its_own_role_exchange_and_tenant(world, outsider):
    assert Client().post(PATH).status_code == 401
    assert world.post({}, role=world.keys["operator"][:-4] + "zzzz").status_code == 401
    assert world.post({}, role="advertiser").status_code == 403
    assert world.post({"exchange": "x2"}, role="exchange").status_code == 403
    assert world.reasons({"bid": 1}, role=outsider.keys["operator"]) == ["unknown_exchange"]
    assert world.report()["totals"]["placements"] == 0


def test_a_serving_route_names_the_methods_that_it_takes(world):
    assert world.call("GET", PATH).json()["error"]["code"] == "method_not_allowed"
    assert "POST" in world.call("OPTIONS", PATH)["Allow"]


def test_a_live_tenant_cannot_set_the_clock(world):
    world.change(world.tenant, sandbox=False)
    response = world.call(
        "POST", PATH, {"at": "2026-01-06T00:00:00Z", "offers": [{"exchange": "x1", "advertiser": "a1"}]}
    )
    assert (response.status_code, response.json()["error"]["field"]) == (400, "at")


@pytest.mark.parametrize("query", ["from=yesterday", "from=2026-02-01&to=2026-01-01"])
def test_bad_report_dates_are_named(world, query):
    assert world.report(query=query)["error"]["field"] == "from"
