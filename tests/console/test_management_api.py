import base64

import pytest
import schemathesis
from django.core.exceptions import PermissionDenied
from hypothesis import HealthCheck, Phase, given, settings

from campaigns.models import AuditEntry, Delivery, Placement
from ssp_platform.wsgi import application
from tests.support.world import DAY, picture


def made(world, resource, body, role="operator"):
    response = world.call("POST", f"/api/v1/{resource}", body, role)
    assert response.status_code in (200, 201), response.content
    return response.json()


def test_an_advertiser_launches_a_campaign_through_the_api(world):
    budget = made(world, "budgets", {"amount": 19.99, "start_date": "2026-01-06", "pacing": "asap"}, "advertiser")
    campaign = made(world, "campaigns", {"name": "c", "budget": budget["id"], "cpm": 0.07}, "advertiser")
    image = base64.b64encode(picture().read()).decode()
    ad = made(
        world,
        "ads",
        {"name": "a", "campaign": campaign["id"], "image": image, "landing_url": "https://a.test"},
        "advertiser",
    )
    assert (budget["amount"], campaign["cpm"], ad["width"], ad["review"]) == ("19.990000", "0.070000", 320, "pending")
    assert (
        world.call("PATCH", f"/api/v1/ads/{ad['id']}", {"review": "approved"}, "advertiser").json()["review"]
        == "pending"
    )
    edited = world.call("PATCH", f"/api/v1/ads/{ad['id']}", {"landing_url": "https://b.test"}, "advertiser").json()
    assert world.call("POST", f"/api/v1/ads/{ad['id']}/approve", {"version": ad["version"]}).status_code == 409
    approved = made(world, f"ads/{ad['id']}/approve", {"version": edited["version"]})
    assert world.call("PUT", f"/api/v1/ads/{ad['id']}", approved).json()["review"] == "approved"
    assert world.bid()["cid"] == str(campaign["id"])
    twin = made(world, f"campaigns/{campaign['id']}/copy", None, "advertiser")
    edit = {"ids": [campaign["id"], twin["id"]], "changes": {"status": "paused"}}
    assert world.call("POST", "/api/v1/campaigns/bulk-edit", edit, "advertiser").status_code == 204
    assert world.bid() == "no_matching_ad"


@pytest.mark.parametrize(
    ("resource", "body", "field"),
    [
        ("exchanges", {"name": "x1"}, None),
        ("exchanges", {"name": "n", "required_impressions": 1, "guaranteed_impressions": 2}, "guaranteed_impressions"),
        ("advertisers", {"name": "n", "pasued": True}, "pasued"),
        ("budgets", {"amount": "0.0000001"}, "amount"),
        ("apps", {"name": "n", "bundle": "b", "blocked_categories": ["sport"]}, "blocked_categories"),
    ],
)
def test_the_api_validates_as_the_console_does(world, resource, body, field):
    response = world.call("POST", f"/api/v1/{resource}", body)
    assert (response.status_code, response.json()["error"]["field"]) == (400, field)


def test_a_key_cannot_make_a_stronger_one(world):
    for body in ({"role": "operator"}, {"role": "advertiser", "advertiser": world.a2.pk}):
        assert world.call("POST", "/api/v1/keys", {"name": "k", **body}, "advertiser").status_code == 400
    key = made(world, "keys", {"name": "k", "role": "advertiser"}, "advertiser")
    assert world.call("GET", f"/api/v1/keys/{key['id']}", role=key["key"]).json()["key"] is None
    world.call("DELETE", f"/api/v1/keys/{key['id']}", role="advertiser")
    assert world.call("GET", "/api/v1/keys", role=key["key"]).status_code == 401


def test_lists_are_paged_filtered_and_rate_limited(world, settings):
    first = world.call("GET", "/api/v1/advertisers?limit=1").json()
    assert [page["results"][0]["name"] for page in (first, world.call("GET", first["next"]).json())] == ["a1", "a2"]
    assert [row["name"] for row in world.call("GET", "/api/v1/exchanges?is_direct=true").json()["results"]] == [
        "Direct-sold"
    ]
    settings.SSP_API_CALLS_PER_MINUTE = 0
    assert world.call("GET", "/api/v1/apps").json()["error"]["code"] == "rate_limited"
    assert world.reasons({"bid": 1}) == [None]


def test_the_audit_log_has_edits_and_bulk_actions_in_currency(world):
    campaigns = [world.add_campaign(name) for name in "ab"]
    world.call("PATCH", f"/api/v1/budgets/{world.budget.pk}", {"amount": "12.5"})
    world.console("advertiser").post(
        "/admin/campaigns/campaign/", {"action": "pause", "_selected_action": [c.pk for c in campaigns]}
    )
    log = [(entry.actor[:15], entry.changes) for entry in AuditEntry.objects.order_by("id")]
    assert log == [
        ("API key “operat", {"amount": ["100.00", "12.50"]}),
        *[("ours-advertiser", {"status": ["active", "paused"]})] * 2,
    ]


def test_billing_records_cannot_be_deleted(world):
    world.post({"bid": 1})
    world.report()
    for delete in (Placement.objects.all().delete, Delivery.objects.get().delete):
        with pytest.raises(PermissionDenied):
            delete()


def test_the_schema_comes_as_yaml_or_json(world, client):
    assert client.get("/api/schema").content.startswith(b"openapi: 3")
    assert "/api/v1/placements" in client.get("/api/schema?format=json").json()["paths"]
    assert client.get("/api/schema?format=pdf").status_code == 404


def test_schemathesis_finds_no_server_error(world):
    world.add_campaign()
    schema, failures = schemathesis.openapi.from_wsgi("/api/schema?format=json", application), []
    for operation in (result.ok() for result in schema.get_all_operations()):
        if operation.method.upper() == "DELETE" and "keys" in operation.path:
            continue  # it could revoke our own key

        @given(case=operation.as_strategy())
        @settings(max_examples=5, phases=[Phase.generate], suppress_health_check=list(HealthCheck))
        def check(case):
            if case.call(headers={"Authorization": f"Bearer {world.keys['operator']}"}).status_code >= 500:
                failures.append(case.as_curl_command())

        check()
    assert failures == []


def test_extending_a_campaign_extends_its_budget(world):
    campaign = world.add_campaign(end_date=DAY, budget={"end_date": DAY})
    edit = {"action": "bulk_edit", "_selected_action": campaign.pk, "confirmed": 1}
    assert "at least one" in world.console().post("/admin/campaigns/campaign/", edit).text
    world.console().post("/admin/campaigns/campaign/", edit | {"end_date": "2026-02-01"})
    assert "adm" in world.bid(at="2026-02-01T00:00:00Z")
