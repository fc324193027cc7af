"""An ad unit's snippets, their key, and the tags that are offered as units to add."""

import re
from html import unescape

import pytest
from django.utils import timezone

from campaigns.models import AdUnit, ApiKey, App, UnknownAdUnit
from campaigns.tenancy import tenant_scope

AWKWARD = 'a"b\\c$d</script>&é'
LIST = "/admin/campaigns/adunit/"


@pytest.fixture
def app(world):
    return App.objects.create(name="Game", bundle="com.game")


def add_unit(app, **fields):
    return AdUnit.objects.create(app=app, **{"name": "Top", "tag": "top", **fields})


def add_unknown(app, tag):
    return UnknownAdUnit.objects.create(app=app, tag=tag, requests=7, last_seen=timezone.now())


def page_of(world, unit):
    return world.console().get(f"{LIST}{unit.pk}/change/").text


def snippets(world, unit):
    found = re.findall(r'<pre id="(\w+)"[^>]*>(.*?)</pre>', page_of(world, unit), re.DOTALL)
    return {name: unescape(code) for name, code in found}


@pytest.mark.parametrize(
    ("name", "written"),
    [
        ("tag_banner", 'data-ssp-unit="a&quot;b\\c$d&lt;/script&gt;&amp;é"'),
        ("prebid_banner", r'"a\"b\\c$d\u003c/script>&\u00e9"'),
        ("android_banner", r'"a\"b\\c\$d</script>&\u00e9"'),
        ("ios_banner", r'"a\"b\\c$d</script>&é"'),
        ("vast_video", "&unit=a%22b%5Cc%24d%3C%2Fscript%3E%26%C3%A9"),
    ],
)
def test_a_tag_is_escaped_for_each_language(world, app, name, written):
    assert written in snippets(world, add_unit(app, tag=AWKWARD))[name]


def test_a_tag_and_a_bundle_stay_text_on_the_page(world, app):
    world.change(app, bundle="<i>bundle")
    assert not re.search("<i>(tag|bundle)", page_of(world, add_unit(app, tag="<i>tag")))


def test_snippets_have_the_public_url(world, app, settings):
    settings.SSP_PUBLIC_URL = "https://ads.example"
    assert 'src="https://ads.example/tag.js"' in snippets(world, add_unit(app))["tag_banner"]


def test_snippets_have_the_units_sizes(world, app):
    unit = add_unit(app, sizes=["320x50", "1024x768"])
    assert "sizes: [[320, 50], [1024, 768]]" in snippets(world, unit)["prebid_banner"]


def test_only_the_units_formats_have_snippets(world, app):
    names = set(snippets(world, add_unit(app, formats=["video"])))
    assert names == {
        "prebid_video",
        "android_setup",
        "android_video",
        "android_rewarded",
        "ios_rewarded",
        "ios_setup",
        "ios_video",
        "vast_video",
    }


def test_a_refused_form_keeps_the_saved_snippets(world, app):
    unit = add_unit(app, sizes=["320x50"])
    form = {"app": app.pk, "name": "Top", "tag": "top", "floor": "0", "sizes": "wide"}
    assert "[[320, 50]]" in world.console().post(f"{LIST}{unit.pk}/change/", form).text


def test_a_key_that_the_page_makes_gets_ads(world, app):
    world.add_campaign()
    key = world.console().post("/admin/make-supply-key/", {"unit": add_unit(app).pk}).json()["key"]
    assert world.auction(role=key).status_code == 200


def test_a_key_that_the_page_makes_is_a_supply_key(world, app):
    world.console().post("/admin/make-supply-key/", {"unit": add_unit(app).pk})
    assert ApiKey.objects.get(name="Snippets for Game").role == "supply"


def verdict_on(world, key, app, role="operator"):
    return world.console(role).post("/admin/check-supply-key/", {"key": key, "unit": add_unit(app).pk}).json()


@pytest.mark.parametrize(("role", "works"), [("public", True), ("supply", False), ("operator", False)])
def test_only_a_public_key_may_be_pasted(world, role, works):
    app = world.add_app()
    assert verdict_on(world, world.keys[role], app)["works"] is works


def test_another_apps_key_may_not_be_pasted(world, app):
    world.add_app(bundle="other.app")
    assert verdict_on(world, world.keys["public"], app) == {"works": False, "message": "That key is for other.app."}


def test_another_tenants_key_reads_as_unknown(world, outsider, app):
    assert "no such key" in verdict_on(world, outsider.keys["supply"], app)["message"]


def test_a_publisher_makes_a_key_that_is_bound_to_the_units_app(world):
    app = world.add_app()
    world.console("publisher").post("/admin/make-supply-key/", {"unit": add_unit(app).pk})
    assert ApiKey.objects.get(name__startswith="Snippets").app == app


def test_a_publisher_makes_no_key_for_anothers_app(world, app):
    assert world.console("publisher").post("/admin/make-supply-key/", {"unit": add_unit(app).pk}).status_code == 404


def test_a_tag_that_a_request_names_is_offered(world, app):
    world.add_campaign()
    world.bid({"tagid": "sidebar"})
    world.report()
    assert "Add sidebar" in world.console().get(LIST).text


def test_an_offers_link_fills_in_the_form(world, app):
    add_unknown(app, AWKWARD)
    link = re.search(r'href="([^"]+)" aria-label="Add a', world.console().get(LIST).text)[1]
    form = world.console().get(unescape(link)).context["adminform"].form
    assert form.initial == {"app": str(app.pk), "tag": AWKWARD, "name": AWKWARD}


def test_an_offered_tag_stays_text(world, app):
    add_unknown(app, "<i>tag")
    assert "<i>tag" not in world.console().get(LIST).text


def test_a_tag_is_not_offered_once_it_names_a_unit(world, app):
    add_unknown(app, "top")
    add_unit(app)
    assert "Ad units to add" not in world.console().get(LIST).text


def test_an_apps_page_offers_only_its_own_tags(world, app):
    add_unknown(app, "ours")
    add_unknown(App.objects.create(name="Other", bundle="other"), "others")
    page = world.console().get(f"/admin/campaigns/app/{app.pk}/change/").text
    assert re.findall(r'aria-label="Add (ours|others)"', page) == ["ours"]


def test_another_tenants_tags_are_not_offered(world, outsider):
    with tenant_scope(outsider.tenant.pk):
        add_unknown(App.objects.create(name="App", bundle="b"), "their-tag")
    assert "their-tag" not in world.console().get(LIST).text
