"""Each role's main job, in a browser, from an empty tenant."""

from datetime import UTC, datetime, timedelta

import pytest
from playwright.sync_api import expect

from tests.support.live import eventually
from tests.support.tenants import LiveTenant
from tests.support.world import picture

BANNER = {"name": "a.png", "mimeType": "image/png", "buffer": picture().read()}


@pytest.fixture
def tenant(demo):
    return LiveTenant(demo)


def follow(page, link):
    page.locator("#content").get_by_role("link", name=link).click()


def save(page, **fields):
    for name, value in fields.items():
        page.fill(f"[name={name}]", value)
    with page.expect_navigation():
        page.click("[name=_save]")
    expect(page.get_by_text("successfully")).to_be_visible()


def save_campaign(page):
    next_week = datetime.now(UTC) + timedelta(days=7)
    page.set_input_files("[name=ads-0-image]", BANNER)
    ad = {"ads-0-name": "Moon", "ads-0-landing_url": "https://rides.test/"}
    save(page, name="Night rides", amount="1,500.00", end_date=f"{next_week:%d %b %Y}", cpm="9", **ad)


def join(page, tenant, role, **party):
    page.goto(tenant.make("invitations", email=f"{role}@example.com", role=role, **party)["link"])
    page.fill("[name=username]", f"{tenant.credentials['username']}-{role}")
    for name in ("password1", "password2"):
        page.fill(f"[name={name}]", "a long pass phrase")
    page.get_by_role("button", name="Join").click()


def paste_snippet_and_see_an_ad(page, tenant):
    """From the ad unit's page."""
    page.get_by_role("button", name="Make a key").click()
    page.locator("[data-client=tag]").click()
    snippet = page.locator("#client-tag pre").first
    expect(snippet).to_contain_text("ssp_")
    code = snippet.inner_text()
    page.goto("/demo/landing")
    page.set_content(code)
    eventually(lambda: tenant.report()["totals"]["impressions"])


def expect_tile(page, label, value):
    page.goto("/admin/")
    expect(page.locator(".figures > div", has=page.get_by_text(label, exact=True)).locator("strong")).to_have_text(
        value
    )


def test_an_operator_follows_the_checklist_to_a_served_ad(demo, page, tenant):
    def take_step(title):
        page.goto("/admin/")
        follow(page, title)

    demo.log_in(page, tenant.credentials["username"], tenant.credentials["password"])
    take_step("Add an advertiser")
    save(page, name="Bolt")
    take_step("Make a campaign with an ad")
    save_campaign(page)
    take_step("Approve the ad")
    page.get_by_role("button", name="Approve Moon").click()
    take_step("Add an app or a site")
    save(page, name="Chess", bundle="com.chess")
    take_step("Add an ad unit")
    save(page, name="Top", tag="top", sizes="320x50")
    take_step("Make the app's key")
    paste_snippet_and_see_an_ad(page, tenant)
    expect_tile(page, "eCPM (USD)", "9.00")
    expect(page.get_by_text("Serve your first ad")).to_have_count(0)


def test_an_advertiser_launches_a_campaign_and_sees_its_results(demo, page, tenant):
    join(page, tenant, "advertiser", advertiser=tenant.make("advertisers", name="Bolt")["id"])
    follow(page, "New campaign")
    save_campaign(page)
    (ad,) = tenant.send("GET", "ads")["results"]
    tenant.send("POST", f"ads/{ad['id']}/approve", {})
    request = {"id": "r", "imp": [{"id": "1", "banner": {"w": 320, "h": 50}}]}
    answer = demo.send("POST", "/openrtb2/auction", tenant.supply_key, request)
    page.request.get(answer["seatbid"][0]["bid"][0]["burl"])
    eventually(lambda: tenant.report()["totals"]["impressions"])
    expect_tile(page, "Impressions", "1")


def test_a_publisher_adds_an_app_and_earns(page, tenant):
    tenant.add_campaign(cpm=10)
    publisher = tenant.make("publishers", name="Games", revenue_share=70)
    join(page, tenant, "publisher", publisher=publisher["id"])
    follow(page, "add an app")
    save(page, name="Chess", bundle="com.chess")
    (app,) = tenant.send("GET", "apps")["results"]
    page.goto(f"/admin/campaigns/adunit/add/?app={app['id']}")
    save(page, name="Top", tag="top", sizes="300x250")
    (unit,) = tenant.send("GET", "ad-units")["results"]
    for route in (f"apps/{app['id']}", f"ad-units/{unit['id']}"):
        tenant.send("POST", f"{route}/approve", {})
    follow(page, "Top")
    paste_snippet_and_see_an_ad(page, tenant)
    expect_tile(page, "eCPM", "7.00")


def test_an_exchange_makes_a_key_and_places_an_offer(demo, page, tenant):
    exchange = tenant.make("exchanges", name="North")
    advertiser = tenant.make("advertisers", name="Bolt")
    tenant.make("budgets", exchange=exchange["id"], advertiser=advertiser["id"], amount=100, pacing="asap")
    join(page, tenant, "exchange", exchange=exchange["id"])
    page.goto("/admin/campaigns/apikey/add/")
    page.fill("[name=name]", "Production")
    page.click("[name=_save]")
    demo.send("POST", "/api/v1/placements", page.inner_text("#secret"), {"offers": [{"advertiser": "Bolt", "bid": 2}]})
    eventually(lambda: tenant.report()["totals"]["placements"])
    expect_tile(page, "Placed today", "1")
