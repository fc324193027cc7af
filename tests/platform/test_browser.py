from decimal import Decimal

from playwright.sync_api import expect

from tests.support.live import eventually


def test_an_operator_reoptimizes_and_watches_the_run(demo, page):
    demo.log_in(page, "demo-operator")
    page.get_by_role("button", name="Re-optimize now").click()
    newest = page.locator("#result_list tbody tr", has_text="Operator").first
    expect(newest).to_contain_text("succeeded", ignore_case=True, timeout=90_000)


def test_the_api_docs_work_offline(demo, page):
    page.goto("/api/docs")
    expect(page.get_by_text("Offer ads, and learn which are placed")).to_be_visible(timeout=30_000)


def test_the_phone_shows_an_ad_and_the_report_has_its_impression_click_and_money(demo, page):
    key = demo.ready["operator_key"]
    before = demo.totals(key)
    with page.expect_response("**/openrtb2/auction") as answer:
        page.goto("/demo/phone")
    campaign = demo.send("GET", f"/api/v1/campaigns/{answer.value.json()['seatbid'][0]['bid'][0]['cid']}", key)
    banner = page.frame_locator("#ad").get_by_alt_text("Advertisement")
    eventually(lambda: banner.evaluate("image => image.naturalWidth") == 300)
    with page.context.expect_page() as opened:
        banner.click()
    expect(opened.value.get_by_text("The click was counted")).to_be_visible()
    after = eventually(lambda: (totals := demo.totals(key))["clicks"] > before["clicks"] and totals)
    change = {name: Decimal(after[name]) - Decimal(before[name]) for name in ("impressions", "clicks", "spend")}
    assert change == {
        "impressions": 1,
        "clicks": 1,
        "spend": Decimal(campaign["cpm"]) / 1000 + Decimal(campaign["cpc"]),
    }
