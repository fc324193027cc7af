from datetime import timedelta

import pytest

from campaigns.models import App, Publisher, RevenueShare

NEW_APP = {"name": "Game", "bundle": "com.game"}


@pytest.fixture
def rival(world):
    return Publisher.objects.create(name="Rival")


def test_a_publisher_is_made_with_its_share(world):
    made = world.api("POST", "publishers", {"name": "Pub", "domain": "pub.test", "revenue_share": 72.5})
    assert made["revenue_share"] == "72.50"


@pytest.mark.parametrize("share", [-1, 100.01, "70.001", "most"])
def test_a_share_that_is_no_percentage_is_refused(world, share):
    assert world.refusal("POST", "publishers", {"name": "Pub", "revenue_share": share})["field"] == "revenue_share"


def test_a_live_tenants_new_share_starts_today(world):
    world.change(world.tenant, sandbox=False)
    for share in (70, 80, 75):
        world.api("PATCH", f"publishers/{world.p1.pk}", {"revenue_share": share})
    assert list(RevenueShare.objects.values_list("start_date", "percent")) == [(None, 70), (world.tenant.today(), 75)]


def test_a_share_cannot_start_in_the_past(world):
    world.change(world.tenant, sandbox=False)
    share = {"publisher": world.p1.pk, "percent": 50, "start_date": str(world.tenant.today() - timedelta(days=1))}
    assert world.refusal("POST", "revenue-shares", share)["field"] == "start_date"


def test_a_share_cannot_name_another_publishers_app(world, rival):
    share = {"publisher": rival.pk, "percent": 50, "app": world.add_app().pk}
    assert world.refusal("POST", "revenue-shares", share)["field"] == "app"


def test_an_apps_text_makes_a_publisher_with_no_share(world):
    made = world.api("POST", "apps", NEW_APP | {"publisher": "Pub", "publisher_domain": "pub.test"})
    publisher = world.api("GET", f"publishers/{made['publisher_id']}")
    assert publisher.items() >= {"name": "Pub", "domain": "pub.test", "revenue_share": None}.items()


def test_an_apps_text_finds_a_publisher_by_its_name(world):
    world.change(world.p1, domain="p1.test")
    assert world.api("POST", "apps", NEW_APP | {"publisher": "p1"})["publisher_id"] == world.p1.pk


def test_correcting_the_domain_in_an_apps_text_keeps_its_publisher(world):
    world.add_app(bundle="second.app")
    edited = world.api("PATCH", f"apps/{world.add_app().pk}", {"publisher_domain": "p1.test"})
    assert (edited["publisher_id"], edited["publisher_domain"]) == (world.p1.pk, "p1.test")


def test_an_app_that_is_sent_back_with_a_new_publisher_id_moves(world, rival):
    route = f"apps/{world.add_app().pk}"
    assert world.api("PUT", route, world.api("GET", route) | {"publisher_id": rival.pk})["publisher"] == "Rival"


def test_a_publishers_new_app_is_its_own_whatever_its_text_says(world, rival):
    assert world.api("POST", "apps", NEW_APP | {"publisher": "Rival"}, "publisher")["publisher_id"] == world.p1.pk


@pytest.mark.parametrize(("review", "status"), [(None, 204), ("reject", 204), ("approve", 200)])
def test_a_publishers_app_gets_ads_once_it_is_approved(world, review, status):
    world.change(world.tenant, serve_unregistered_apps=False)
    world.add_campaign()
    made = world.api("POST", "apps", NEW_APP, "publisher")
    if review:
        world.api("POST", f"apps/{made['id']}/{review}", {})
    assert world.auction().status_code == status


def test_a_publishers_ad_unit_waits_for_approval_too(world):
    world.api("POST", "ad-units", {"app": world.add_app().pk, "name": "Top", "tag": "top"}, "publisher")
    assert world.bid({"tagid": "top"}) == "not_approved"


@pytest.mark.parametrize(
    ("role", "edit", "review"),
    [
        ("publisher", {"other_bundles": ["famous.app"]}, "pending"),
        ("publisher", {"floor": 2, "name": "New"}, "approved"),
        ("operator", {"bundle": "new.app"}, "approved"),
    ],
)
def test_only_a_publishers_change_of_identity_needs_approval_again(world, role, edit, review):
    assert world.api("PATCH", f"apps/{world.add_app().pk}", edit, role)["review"] == review


def test_an_app_that_a_publisher_adds_in_the_console_is_its_own_and_waits(world):
    world.console("publisher").post("/admin/campaigns/app/add/", NEW_APP | {"floor": "0"})
    assert list(App.objects.values_list("publisher", "review")) == [(world.p1.pk, "pending")]


def test_a_clash_does_not_name_another_publishers_app(world, rival):
    App.objects.create(name="Secret", bundle="secret.app", other_bundles=["com.game"], publisher=rival)
    assert "Secret" not in world.refusal("POST", "apps", NEW_APP, "publisher")["message"]


def test_a_paused_publishers_apps_get_no_ads(world):
    world.add_app()
    world.change(world.p1, paused=True)
    assert world.bid() == "app_paused"


def test_a_publisher_makes_a_public_key_for_its_app(world):
    app = world.add_app()
    assert world.api("POST", "keys", {"role": "supply", "app": app.pk}, "publisher")["app"] == app.pk


def test_a_publisher_makes_no_key_for_every_app(world):
    assert world.refusal("POST", "keys", {"role": "supply"}, "publisher")["field"] == "app"


def test_a_publisher_makes_no_key_for_anothers_app(world, rival):
    key = {"role": "supply", "app": world.add_app(publisher=rival).pk}
    assert world.refusal("POST", "keys", key, "publisher")["field"] == "app"


def test_a_publisher_makes_no_key_for_every_app_in_the_console(world):
    page = world.console("publisher").post("/admin/campaigns/apikey/add/", {"name": "k", "role": "supply"})
    assert "Choose the app" in page.text


def test_an_apps_text_cannot_part_it_from_its_share(world):
    assert world.refusal("PATCH", f"apps/{world.add_app(share=70).pk}", {"publisher": "p1 Ltd"})["field"] == "publisher"


def test_claiming_a_bundle_neither_stops_its_ads_nor_earns_from_them(world):
    world.add_campaign(cpm="2")
    world.p1.set_revenue_share(50)
    world.api("POST", "apps", NEW_APP | {"paused": True}, "publisher")
    assert world.bid()["price"] == 2


def test_its_public_key_gets_no_ads_meanwhile(world):
    made = world.api("POST", "apps", NEW_APP, "publisher")
    key = world.api("POST", "keys", {"role": "supply", "app": made["id"]}, "publisher")["key"]
    assert world.bid(role=key) == "not_approved"


def test_an_approved_app_that_is_edited_does_not_pass_for_unregistered(world):
    made = world.api("POST", "apps", NEW_APP, "publisher")
    world.console().post("/admin/campaigns/app/", {"action": "approve", "_selected_action": made["id"]})
    for category in ("IAB1", "IAB2"):
        world.api("PATCH", f"apps/{made['id']}", {"categories": [category]}, "publisher")
    assert world.bid() == "not_approved"


@pytest.mark.parametrize(("page", "field"), [("adunit", "app"), ("credit", "advertiser"), ("revenueshare", "app")])
def test_a_picker_that_is_sent_no_id_says_so(world, page, field):
    assert "Select a valid choice" in world.console().post(f"/admin/campaigns/{page}/add/", {field: "x"}).text
