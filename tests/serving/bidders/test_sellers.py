import pytest
from django.test import Client

from tests.support.bidders import PATIENT


@pytest.fixture
def app(world):
    world.change(world.p1, name="Pub", domain="pub.test")
    return world.add_app()


def test_an_app_is_told_its_app_ads_txt_lines(world, bidders, app):
    bidders.add("x", b"", ads_txt_domain="x.test", ads_txt_account="42")
    lines = world.call("GET", f"/api/v1/apps/{app.pk}").json()["app_ads_txt"]
    assert lines == [f"testserver, {app.pk}, DIRECT", "x.test, 42, RESELLER"]


def test_sellers_json_lists_an_app_under_its_publisher(world, app):
    world.change(world.tenant, sandbox=False)
    assert Client().get("/sellers.json").json()["sellers"] == [
        {"seller_id": str(app.pk), "seller_type": "PUBLISHER", "name": "Pub", "domain": "pub.test"}
    ]


def test_a_confidential_publisher_is_not_named(world, app):
    world.change(world.tenant, sandbox=False)
    world.change(world.p1, is_confidential=True)
    assert Client().get("/sellers.json").json()["sellers"] == [
        {"seller_id": str(app.pk), "seller_type": "PUBLISHER", "is_confidential": 1}
    ]


def test_an_app_that_awaits_approval_is_not_listed(world):
    world.change(world.tenant, sandbox=False)
    world.api("POST", "apps", {"name": "New", "bundle": "new.app"}, "publisher")
    assert Client().get("/sellers.json").json()["sellers"] == []


@pytest.mark.parametrize("bundle", ["com.game", "unknown.app"])
def test_the_publisher_id_is_our_seller_id_whatever_the_request_claims(world, bidders, app, bundle):
    bidders.add("x", b"")
    world.auction(app={"bundle": bundle, "publisher": {"id": "3", "name": "Somebody else"}}, **PATIENT)
    [(asked, _)] = bidders.asked["x"]
    assert asked["app"]["publisher"] == {"id": asked["source"]["schain"]["nodes"][-1]["sid"]}
