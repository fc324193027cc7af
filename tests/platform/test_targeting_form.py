"""The campaign form's pickers, week grid and kept uploads, in Chromium."""

import pytest
from playwright.sync_api import expect

from tests.support.world import picture


@pytest.fixture
def form(demo, page):
    demo.log_in(page, "demo-advertiser")
    page.goto("/admin/campaigns/campaign/add/")
    expect(page.locator("#targeting-sentence")).to_have_text("Runs everywhere, at any time.", timeout=30_000)
    return page


def expect_sentence(page, words):
    expect(page.locator("#targeting-sentence")).to_have_text(words, timeout=30_000)


def test_targeting_is_chosen_by_keyboard_and_survives_a_refusal_with_the_upload(form):
    keys = form.keyboard
    form.get_by_role("combobox", name="Only these countries").focus()
    keys.type("germ")
    keys.press("Enter")
    expect_sentence(form, "Runs in Germany.")
    form.get_by_role("button", name="Target keywords").press("Enter")
    keys.type("Electric cars")
    keys.press("Tab")
    form.get_by_role("checkbox", name="Monday").focus()
    for key in ("ArrowLeft", "Space", "ArrowLeft", "Space", "Tab", "Space"):
        keys.press(key)
    words = "Runs in Germany, with the keyword electric cars, on Monday to Friday, from 01:00 to 24:00."
    expect_sentence(form, words)

    fields = {"name": "Picked", "amount": "50", "daily_cap": "5", "ads-0-name": "Moon"}
    for name, value in (fields | {"ads-0-landing_url": "https://rides.test/"}).items():
        form.fill(f"[name={name}]", value)
    form.set_input_files("[name=ads-0-image]", {"name": "a.png", "mimeType": "image/png", "buffer": picture().read()})
    form.click("[name=_continue]")
    expect(form.get_by_text("is kept, and will be saved")).to_be_visible()
    expect_sentence(form, words)  # it is not saved, since the demo's other tests count the ads that await review


def test_a_value_that_cannot_be_read_is_marked_until_it_is_removed(form):
    countries = form.get_by_role("combobox", name="Never these countries")
    countries.fill("Narnia, FR")
    countries.press("Enter")
    expect(form.locator("#id_exclude_country_error")).to_contain_text("Narnia")
    form.get_by_role("button", name="Remove Narnia").press("Enter")
    expect_sentence(form, "Runs at any time. Never in France.")


def test_the_grid_takes_a_drag_and_never_reads_no_day_as_every_day(form):
    cells = form.locator(".week-cell")
    cells.nth(5 * 24 + 9).drag_to(cells.nth(5 * 24 + 11))
    expect_sentence(form, "Runs on Saturday, from 09:00 to 12:00.")
    expect(form.locator(".week-cell.on")).to_have_count(3)
    form.get_by_role("checkbox", name="Saturday").uncheck()
    expect(form.locator("#targeting-sentence")).to_contain_text("Nothing can match")
