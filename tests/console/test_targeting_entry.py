"""Targeting is entered through the API, the campaign form and the import."""

import io

import pytest
from openpyxl import Workbook

from campaigns.models import Campaign
from tests.campaigns.admin.test_campaign_form import submit

TYPED = {
    "key_value": "Section = Sport, tier=free",
    "keyword": "Electric Cars",
    "language": "EN, deu",
    "os_version": "17.4, iOS 16 +",
    "connection": "Wi-Fi, 5G",
}
SAVED = {
    "key_value": {"include": ["section=sport", "tier=free"]},
    "keyword": {"include": ["electric cars"]},
    "language": {"include": ["en", "de"]},
    "os_version": {"include": ["17.4", "ios 16+"]},
    "connection": {"include": ["wifi", "5g"]},
}


def saved(world):
    return SAVED | {"publisher": {"exclude": [str(world.p1.pk)]}}


def import_row(world, **cells):
    book = Workbook()
    book.active.append(["advertiser", "campaign", "amount", "daily_cap", "cpm", *cells])
    book.active.append(["a1", "c", 10, 1, 2, *cells.values()])
    content = io.BytesIO()
    book.save(content)
    return world.call("POST", "/api/v1/imports", content.getvalue())


def test_the_api_respells_each_value(world):
    targeting = {name: {"include": text.split(",")} for name, text in TYPED.items()}
    targeting["publisher"] = {"exclude": [world.p1.pk]}
    answer = world.api("PATCH", f"campaigns/{world.add_campaign().pk}", {"targeting": targeting}, "advertiser")
    assert answer["targeting"] == saved(world)


@pytest.mark.parametrize(
    ("dimension", "values", "cause"),
    [
        ("key_value", ["sport"], "'sport' is not a key and a value such as section=sport"),
        ("key_value", ["section="], "is not a key and a value"),
        ("key_value", ["section=a,b"], "must not hold a comma"),
        ("key_value", [f"k{number}=v" for number in range(21)], "may name 20 different keys"),
        ("keyword", ["a;b"], "must not hold a comma or a semicolon"),
        ("language", ["Elvish"], "is not a language code"),
        ("language", ["qq"], "is not a language code"),
        ("language", ["pt-BR"], "use pt, and target the country too"),
        ("os_version", [">16"], "is not a version such as"),
        ("connection", ["smoke"], "is not one of ethernet, wifi"),
        ("publisher", ["p1"], "is not a publisher's id"),
    ],
)
def test_the_api_names_what_is_wrong(world, dimension, values, cause):
    changes = {"targeting": {dimension: {"include": values}}}
    assert cause in world.refusal("PATCH", f"campaigns/{world.add_campaign().pk}", changes)["message"]


def test_the_api_refuses_another_tenants_publisher(world, outsider):
    changes = {"targeting": {"publisher": {"include": [outsider.p1.pk]}}}
    assert (
        "the id of no publisher" in world.refusal("PATCH", f"campaigns/{world.add_campaign().pk}", changes)["message"]
    )


def test_the_form_saves_each_dimension(world):
    typed = {f"include_{name}": text for name, text in TYPED.items()}
    submit(world, exclude_country="", exclude_publisher=world.p1.pk, **typed)
    assert Campaign.objects.get().targeting == saved(world)


def test_the_form_shows_what_was_saved(world):
    campaign = world.add_campaign(targeting=SAVED)
    page = world.console().get(f"/admin/campaigns/campaign/{campaign.pk}/change/")
    assert 'value="section=sport, tier=free"' in page.text


def test_the_form_refuses_an_unknown_publisher(world):
    errors = submit(world, include_publisher="999999999").context["adminform"].form.errors
    assert errors == {"include_publisher": ["'999999999' is the id of no publisher."]}


def test_the_import_saves_each_dimension(world):
    import_row(world, exclude_publisher=world.p1.pk, **TYPED)
    assert Campaign.objects.get().targeting == saved(world)


def test_a_workbooks_number_is_read_as_a_version(world):
    import_row(world, os_version=17.4)
    assert Campaign.objects.get().targeting == {"os_version": {"include": ["17.4"]}}


def test_the_import_refuses_an_unknown_publisher(world):
    assert "is the id of no publisher" in import_row(world, publisher=999999999).text


def test_the_form_refuses_an_ambiguous_region(world):
    assert "could mean US-GA" in submit(world, include_country="", include_region="Georgia").text
