"""Agencies' trackers and deep links, in Chromium."""

from playwright.sync_api import expect

from tests.clients.publisher import slot
from tests.support.live import eventually


def show(publisher, tenant):
    publisher.open_with_tag(slot(tenant.supply_key))
    return publisher.shown("A stored ad")


def test_an_impression_tracker_loads_with_the_ad(publisher, tenant):
    tenant.add_campaign(cpm="2", impression_trackers=[f"{publisher.site}/agency/seen?ord=[timestamp]"])
    frame = show(publisher, tenant)
    # Playwright attaches to a sandboxed frame too late to see its first calls, so the frame is asked.
    loaded = "performance.getEntriesByType('resource').find(each => each.name.includes('/agency/seen'))?.name"
    assert eventually(lambda: frame.evaluate(loaded)).rpartition("=")[2].isdecimal()


def test_a_click_tracker_is_called_by_a_click(publisher, tenant):
    tenant.add_campaign(cpm="2", click_trackers=[f"{publisher.site}/agency/clicked"])
    frame = show(publisher, tenant)
    assert publisher.calls("/agency/clicked") == []
    frame.get_by_role("link").click()
    assert len(eventually(lambda: publisher.calls("/agency/clicked"))) == 1


def test_a_device_without_the_app_lands_on_the_fallback(publisher, tenant):
    fallback = f"{publisher.site}/publisher.html"
    tenant.add_campaign(cpm="2", landing_url="myapp://localhost/sale", fallback_url=fallback)
    frame = show(publisher, tenant)
    with publisher.context.expect_page() as opened:
        frame.get_by_role("link").click()
    expect(opened.value).to_have_url(fallback, timeout=60_000)
