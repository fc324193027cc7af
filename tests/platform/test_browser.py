from decimal import Decimal

from playwright.sync_api import expect

from tests.support.live import eventually
from tests.support.world import picture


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
    with page.expect_response("**/openrtb2/auction?*") as answer:
        page.goto("/demo/phone")
    campaign = demo.send("GET", f"/api/v1/campaigns/{answer.value.json()['seatbid'][0]['bid'][0]['cid']}", key)
    banner = page.frame_locator("#ad iframe").get_by_alt_text("Advertisement")
    eventually(lambda: banner.evaluate("image => image.naturalWidth") == 300)
    eventually(lambda: demo.totals(key)["impressions"] > before["impressions"])
    page.wait_for_timeout(1000)  # a sooner click is invalid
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


def test_an_advertiser_launches_a_campaign_and_an_operator_approves_it(demo, page):
    demo.log_in(page, "demo-advertiser")
    page.get_by_role("link", name="New campaign").click()
    for name, value in {
        "name": "Night rides",
        "amount": "50",
        "daily_cap": "5",
        "cpm": "9",
        "ads-0-name": "Moon",
    }.items():
        page.fill(f"[name={name}]", value)
    page.fill("[name=ads-0-landing_url]", "https://rides.test/")
    page.set_input_files("[name=ads-0-image]", {"name": "a.png", "mimeType": "image/png", "buffer": picture().read()})
    expect(page.locator(".ad-preview img").first).to_be_visible()
    page.click("#forecast")
    expect(page.locator("#forecast-result")).to_contain_text("Its budget is the limit", timeout=30_000)
    page.click("[name=_save]")
    expect(page.locator("tr", has_text="Night rides")).to_contain_text("Awaiting approval", ignore_case=True)

    page.context.clear_cookies()
    demo.log_in(page, "demo-operator")
    page.get_by_role("link", name="1 ad to review").click()
    page.get_by_role("button", name="Approve Moon").click()
    expect(page.get_by_text("Approved “Moon”.")).to_be_visible()
    request = {"id": "r", "imp": [{"id": "1", "banner": {"w": 320, "h": 50}}]}
    debug = demo.send("POST", "/openrtb2/auction?debug=1", demo.ready["operator_key"], request)["ext"]["debug"][0]
    assert next(c for c in debug["campaigns"] if c["name"] == "Night rides")["cpm"] == "9.000000"


def test_an_operator_tries_a_what_if(demo, page):
    demo.log_in(page, "demo-operator")
    page.goto("/admin/allocation/whatif/add/")
    page.select_option("[name=policy]", "greedy")
    page.click("[name=_save]")
    expect(page.get_by_text("A day's revenue would go from")).to_be_visible(timeout=90_000)


def test_an_exchange_sees_its_exposure_and_makes_a_key(demo, page):
    demo.log_in(page, "demo-exchange")
    expect(page.get_by_text("required impressions")).to_be_visible()
    expect(page.locator("canvas")).to_have_count(2)
    page.goto("/admin/campaigns/apikey/add/")
    page.fill("[name=name]", "Production")
    page.click("[name=_save]")
    report = demo.send("GET", "/api/v1/reports/delivery?from=2000-01-01", page.inner_text("#secret"))
    assert {row["exchange"] for row in report["rows"]} == {"north-exchange"}


def test_the_buttons_of_our_own_forms_submit_them(demo, page):
    page.goto("/accounts/password-reset/")
    page.fill("[name=email]", "someone@a.test")
    page.get_by_role("button", name="Send a link").click()
    expect(page.get_by_text("a link is on its way")).to_be_visible()
    demo.log_in(page, "demo-operator")
    page.goto("/admin/reports/")
    page.select_option("[name=group_by]", "country")
    page.get_by_role("button", name="Show", exact=True).click()
    expect(page.get_by_role("cell", name="DEU")).to_be_visible()
    page.goto("/admin/import/")
    rows = b"advertiser,campaign,amount,daily_cap,cpm\nacme-games,Imported,10,1,2\n"
    page.set_input_files("[name=file]", {"name": "plan.csv", "mimeType": "text/csv", "buffer": rows})
    page.get_by_role("button", name="Preview").click()
    page.get_by_role("button", name="Import this").click()
    expect(page.locator("tr", has_text="Imported")).to_contain_text("No ads", ignore_case=True)
