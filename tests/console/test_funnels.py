"""“Why is this not serving?” names the step at which real requests are lost."""

import pytest

from campaigns.models import AdBlock, AdUnit
from tests.support.promises import add_line, stamp
from tests.support.world import fire


@pytest.fixture
def unit(world):
    return AdUnit.objects.create(app=world.add_app(share=100), name="Top", tag="top")


def ask(world, count=4, imp=None, **request):
    for number in range(count):
        bid = world.bid({"tagid": "top", **(imp or {})}, at=stamp(number), device={"geo": {"country": "DE"}}, **request)
        if isinstance(bid, dict) and number % 2:
            fire(bid["burl"], at=stamp(number))
    world.drain()


def funnel(world, role="operator", **subject):
    ((name, record),) = subject.items()
    return world.api("GET", f"reports/funnel?{name}={record.pk}", role=role)


def losses(steps):
    return {step["code"]: step["lost"] for step in steps if step["lost"]}


@pytest.mark.usefixtures("unit")
@pytest.mark.parametrize(
    ("campaign", "step"),
    [
        ({"targeting": {"country": {"include": ["US"]}}}, "country"),
        ({"targeting": {"key_value": {"include": ["section=news"]}}}, "key_value"),
        ({"ad": {"width": 300, "height": 250}}, "format_or_size"),
        ({"cpm": "0.5"}, "floor"),
        ({"cpm": "2"}, "price"),
    ],
)
def test_a_campaigns_requests_are_lost_at_their_cause(world, campaign, step):
    add_line(world, "rival", cpm="5")
    ask(world, imp={"bidfloor": 1})
    assert losses(funnel(world, campaign=world.add_campaign(**campaign))["matching"]) == {step: 4}


@pytest.mark.usefixtures("unit")
def test_a_campaign_that_wins_loses_nothing(world):
    campaign = world.add_campaign(targeting={"key_value": {"include": ["section=news"]}})
    ask(world, imp={"ext": {"data": {"section": "news"}}})
    assert [step["left"] for step in funnel(world, campaign=campaign)["matching"]] == [4] * 6


@pytest.mark.usefixtures("unit")
def test_a_publishers_block_is_a_step(world):
    campaign = world.add_campaign()
    ask(world)
    AdBlock.objects.create(publisher=world.p1, ad=str(campaign.ad.pk))
    assert losses(funnel(world, campaign=campaign)["matching"]) == {"blocks": 4}


@pytest.mark.usefixtures("unit")
def test_the_ledgers_refusals_are_counted(world):
    campaign = world.add_campaign(daily_impression_cap=2)
    ask(world, 5)
    assert losses(funnel(world, campaign=campaign)["outcomes"]) == {"daily_cap": 3, "shown": 1}


@pytest.mark.usefixtures("unit")
def test_the_page_says_what_was_asked_for_and_links_to_the_fix(world):
    campaign = add_line(world, "<b>", country="US")
    ask(world)
    page = world.console("advertiser").get(f"/admin/funnel/?campaign={campaign.pk}").text
    assert "Those that are lost are mostly: DEU." in page
    assert f'/{campaign.pk}/change/#id_include_country">Widen its targeting' in page


def test_a_setting_that_stops_a_campaign_comes_first(world):
    campaign = world.add_campaign()
    campaign.ad.set_review("pending")
    (problem,) = funnel(world, campaign=campaign)["problems"]
    assert problem["fix"]["url"] == "/admin/review-queue/"


@pytest.mark.parametrize(
    ("rules", "step"),
    [({"floor": 9_000_000}, "floor"), ({"blocked_domains": ["example.com"]}, "blocks")],
)
def test_an_ad_units_requests_are_lost_at_their_cause(world, unit, rules, step):
    world.add_campaign()
    world.change(unit, **rules)
    ask(world)
    found = funnel(world, "publisher", ad_unit=unit)
    assert (losses(found["matching"]), losses(found["outcomes"])) == ({step: 4}, {"won": 4})


def test_an_ad_unit_that_is_never_asked_for_is_told_what_its_app_sends(world, unit):
    world.add_campaign()
    ask(world, imp={"tagid": "tpo"})
    (problem,) = funnel(world, ad_unit=unit)["problems"]
    assert problem["text"] == "No request has named “top”, but its app asks for “tpo”."


def test_a_paused_app_stops_its_units(world, unit):
    world.change(unit.app, paused=True)
    assert funnel(world, ad_unit=unit)["problems"][0]["text"] == "The app is paused."


@pytest.mark.parametrize("role", ["advertiser", "publisher"])
def test_another_partys_campaign_does_not_exist(world, role):
    campaign = world.add_campaign(advertiser=world.a2)
    assert world.console(role).get(f"/admin/funnel/?campaign={campaign.pk}").status_code == 404


def test_the_api_needs_one_subject(world):
    assert world.refusal("GET", "reports/funnel")["message"] == "Give either campaign or ad_unit."


@pytest.mark.usefixtures("unit")
def test_one_sample_does_not_overrule_what_was_counted(world):
    campaign = add_line(world, "capped", country="US", daily_impression_cap=1)
    for country in ("DE", "US", "US", "US"):
        world.bid(device={"geo": {"country": country}})
    world.drain()
    shown = world.console().get(f"/admin/funnel/?campaign={campaign.pk}").context["funnel"]
    assert shown.worst_step in shown.outcomes


@pytest.mark.usefixtures("unit")
def test_an_advertiser_knows_an_ad_unit_by_its_tag(world):
    world.add_campaign()
    ask(world)
    report = world.report("advertiser", "from=2026-01-06&to=2026-01-06&group_by=ad_unit")
    assert [row["ad_unit"] for row in report["rows"]] == ["top"]
