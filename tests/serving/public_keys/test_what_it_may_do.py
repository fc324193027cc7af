import json
from urllib.parse import urlsplit

import pytest

from serving.ledger import store
from tests.support.tracking import spend
from tests.support.visitors import after, click
from tests.support.world import fire

WITH_CLICK_ID = {"landing_url": "https://shop.example.com/?{click_id}"}


@pytest.mark.parametrize("bundle", ["other.app", "unknown.app", ""])
def test_it_serves_no_other_app(world, bundle):
    world.add_app(bundle="other.app")
    world.add_app()
    response = world.auction(role="public", app={"bundle": bundle})
    assert (response.status_code, response.json()["error"]["code"]) == (403, "wrong_app")


def test_it_serves_its_app_by_another_of_its_ids(world):
    world.add_campaign()
    world.add_app(other_bundles=["123"])
    assert world.auction(role="public", app={"bundle": "123"}).status_code == 200


def test_its_vast_tag_serves_no_other_app(world, app):
    assert world.call("GET", "/vast?app=other.app", role="public").status_code == 403


def test_its_answer_has_no_conversion_link(world, visitor):
    world.add_campaign(cpa="10")
    assert "conversion" not in json.dumps(visitor.ask(), default=str)


def conversion_link(world, visitor):
    click_id = urlsplit(click(visitor.see(), 5)["Location"]).query
    return f"/t/{world.tenant.uid}/conversion/{click_id}"


def test_the_id_in_a_clicks_redirect_bills_no_conversion(world, visitor):
    world.add_campaign(cpm="0", cpa="10", ad=WITH_CLICK_ID)
    link = conversion_link(world, visitor)
    assert fire(link, Authorization=f"Bearer {world.keys['public']}").status_code == 401
    assert spend(world) == 0


def test_the_advertiser_reports_a_conversion_with_its_key(world, visitor):
    world.add_campaign(cpm="0", cpa="10", ad=WITH_CLICK_ID)
    fire(conversion_link(world, visitor), at=after(60), Authorization=f"Bearer {world.keys['advertiser']}")
    assert spend(world) == 10


def test_a_tenant_wide_key_has_none_of_its_limits(world, app):
    world.add_campaign(cpm="0", cpc="50")
    fire(world.bid()["ext"]["tracking"]["click"])
    assert spend(world) == 50


def test_redis_holds_an_address_only_as_a_hash_that_expires(world, visitor):
    world.add_campaign()
    visitor.see()
    [key] = store.client().keys("*:address:*")
    assert b"198.51" not in key
    assert 0 < store.client().ttl(key) <= 7200
