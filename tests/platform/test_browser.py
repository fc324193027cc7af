from playwright.sync_api import expect


def test_an_operator_reoptimizes_and_watches_the_run(demo, page):
    demo.log_in(page, "demo-operator")
    page.get_by_role("button", name="Re-optimize now").click()
    newest = page.locator("#result_list tbody tr", has_text="Operator").first
    expect(newest).to_contain_text("succeeded", ignore_case=True, timeout=90_000)


def test_the_api_docs_work_offline(demo, page):
    page.goto("/api/docs")
    expect(page.get_by_text("Offer ads, and learn which are placed")).to_be_visible(timeout=30_000)
