"""Every page of the console passes axe-core, fits a phone, and can be worked by keyboard."""

import re
from pathlib import Path

import pytest
from playwright.sync_api import expect

AXE = Path(__file__).parents[1] / "clients/node_modules/axe-core/axe.min.js"
PHONE = {"width": 390, "height": 800}
DESKTOP = {"width": 1400, "height": 1000}
NOT_IN_THE_MENU = ["/admin/funnel/?campaign=1", "/admin/funnel/?ad_unit=1", "/admin/password_change/"]
# An ad's frame holds its advertiser's content.
FINDINGS = """async () => {
  const { violations } = await axe.run({ resultTypes: ["violations"], iframes: false });
  const serious = violations.filter(({ impact }) => impact === "serious" || impact === "critical");
  return serious.map(({ id, nodes }) => `${id}: ${nodes[0].html.slice(0, 200)}`);
}"""


@pytest.fixture
def checked(page):
    if not AXE.exists():
        pytest.skip("npm is not on PATH, so `make test` has not installed axe-core")
    page.add_init_script(path=AXE)
    return page


def pages_in_the_menu(page):
    """Each, with its form for a new record and the page of its first one."""
    for path in page.locator("#nav-sidebar-apps a[href]").evaluate_all("links => links.map(link => link.pathname)"):
        yield path
        listing = page.request.get(path).text()
        for ending in ("add/", r"\d+/change/"):
            if found := re.search(re.escape(path) + ending, listing):
                yield found.group()


def findings(page, path, size):
    page.set_viewport_size(size)
    assert page.goto(path).ok, path
    found = page.evaluate(FINDINGS)
    page.set_viewport_size(PHONE)
    if page.evaluate("document.documentElement.scrollWidth") > PHONE["width"]:
        found.append("wider than a phone")
    return [f"{path}: {each}" for each in found]


def test_an_operators_pages_have_no_serious_finding(demo, checked):
    demo.log_in(checked, "demo-operator")
    paths = [*pages_in_the_menu(checked), *NOT_IN_THE_MENU]
    assert len(paths) > 60
    assert [each for path in paths for each in findings(checked, path, DESKTOP)] == []


@pytest.mark.parametrize("role", ["operator", "advertiser", "publisher", "exchange"])
def test_a_dashboard_has_no_serious_finding_on_a_dark_phone(demo, checked, role):
    checked.emulate_media(color_scheme="dark")
    demo.log_in(checked, f"demo-{role}")
    assert findings(checked, "/admin/", PHONE) == []


def test_the_login_page_has_no_serious_finding(checked):
    assert findings(checked, "/admin/login/", DESKTOP) == []


def tab_to(page, target):
    for _ in range(80):
        page.keyboard.press("Tab")
        if target.evaluate("element => element === document.activeElement"):
            return
    pytest.fail(f"Tab never reached {target}")


def test_the_first_tab_skips_the_menu(demo, page):
    demo.log_in(page, "demo-operator")
    page.keyboard.press("Tab")
    page.keyboard.press("Enter")
    expect(page.get_by_role("main")).to_be_focused()


def test_a_keyboard_reaches_log_out(demo, page):
    demo.log_in(page, "demo-publisher")
    tab_to(page, page.get_by_role("button", name="demo-publisher"))
    page.keyboard.press("Enter")
    expect(page.get_by_role("button", name="Log out")).to_be_visible()


def test_a_keyboard_opens_a_lists_filters(demo, page):
    demo.log_in(page, "demo-publisher")
    page.goto("/admin/campaigns/app/")
    tab_to(page, page.get_by_role("button", name="Filters"))
    page.keyboard.press("Space")
    expect(page.get_by_role("link", name="Awaiting approval")).to_be_visible()
