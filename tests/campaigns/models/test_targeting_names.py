"""Names that need the campaign or the tenant's records, and warnings of values that never match."""

import pytest

from campaigns.models import AdUnit, App, Campaign, Publisher
from campaigns.models.targeting_warnings import flagged_campaigns, targeting_warnings


def including(**values):
    return {name: {"include": [value]} for name, value in values.items()}


def patch(world, campaign, changes, role="operator"):
    return world.call("PATCH", f"/api/v1/campaigns/{campaign.pk}", changes, role).json()


def stored_by_the_release(world, targeting, **fields):
    campaign = world.add_campaign(**fields)
    Campaign.objects.filter(pk=campaign.pk).update(targeting=targeting)
    return campaign


@pytest.fixture
def apps(world):
    """Two apps, whose units share the tag `top`."""
    for name, bundle, unit in (("Word Quest", "com.game", "Level banner"), ("Daily News", "com.news", "Masthead")):
        AdUnit.objects.create(app=App.objects.create(name=name, bundle=bundle), name=unit, tag="top")


def test_a_regions_name_matches_however_a_request_spells_it(world):
    world.add_campaign(targeting=including(region="California"))
    geos = [{"country": "USA", "region": region} for region in ("CA", "US-CA", "California", "NY")]
    bids = [world.bid(device={"geo": geo}) for geo in [{"region": "US-CA"}, *geos]]
    assert [isinstance(bid, dict) for bid in bids] == [True, True, True, True, False]


def test_a_systems_other_name_matches(world):
    world.add_campaign(targeting=including(os="iPhone OS"))
    assert all(isinstance(world.bid(device={"os": system}), dict) for system in ("iOS", "iPhone OS"))


def test_the_campaigns_country_settles_a_region(world):
    campaign = world.add_campaign(targeting=including(region="Georgia", country="US"))
    assert campaign.targeting["region"] == {"include": ["us-ga"]}


def test_an_ambiguous_region_is_refused(world):
    error = patch(world, world.add_campaign(), {"targeting": including(region="Georgia")})["error"]
    assert error["field"] == "targeting"
    assert "could mean US-GA, or the country GEO" in error["message"]


def test_an_app_and_its_ad_unit_are_read_by_name(world, apps):
    campaign = world.add_campaign(targeting=including(ad_unit="level banner", app="Word Quest"))
    assert campaign.targeting == including(ad_unit="top", app="com.game")


def test_a_units_name_never_reaches_other_apps(world, apps):
    answer = patch(world, world.add_campaign(), {"targeting": including(ad_unit="Masthead")})
    assert "which other apps use too" in answer["error"]["message"]


def test_a_name_that_two_apps_have_is_refused(world, apps):
    App.objects.create(name="Word Quest", bundle="123")
    answer = patch(world, world.add_campaign(), {"targeting": including(app="Word Quest")})
    assert "write 123 or com.game" in answer["error"]["message"]


def test_an_advertiser_learns_nothing_of_a_confidential_publishers_app(world):
    App.objects.create(
        name="Secret", bundle="com.x", publisher=Publisher.objects.create(name="p", is_confidential=True)
    )
    answer = patch(world, world.add_campaign(), {"targeting": including(app="Secret")}, "advertiser")
    assert answer["targeting"] == including(app="secret")
    assert answer["warnings"][0].startswith("Apps: “secret” is no listed app's bundle or name")


def test_a_stored_name_is_flagged_with_its_fix(world, apps):
    campaign = stored_by_the_release(world, {"region": {"exclude": ["california"]}} | including(app="word quest"))
    assert sorted(world.api("GET", f"campaigns/{campaign.pk}")["warnings"]) == [
        "Apps: “word quest” is a name, where requests send a code, so it never matches. "
        "Save the campaign to store com.game.",
        "Regions: “california” is a name, where requests send a code, so it excludes nothing. "
        "Save the campaign to store us-ca.",
    ]


def test_stored_names_stop_no_edit_even_of_a_promise(world):
    campaign = stored_by_the_release(world, {"region": {"include": ["bavaria", "georgia"]}}, share_of_voice=5)
    answer = patch(world, campaign, {"name": "Renamed"}, "advertiser")
    assert answer["targeting"] == {"region": {"include": ["de-by", "georgia"]}}
    assert len(answer["warnings"]) == 1


@pytest.mark.parametrize(
    ("targeting", "cause"),
    [
        (including(region="narnia"), "is no region's code"),
        (including(region="us-ca", country="DEU"), "is in none of the campaign's countries"),
        (including(os="andriod"), "is no system"),
        (including(category="IAB40"), "is not in IAB's list"),
        (including(ad_unit="home banner"), "is no listed ad unit"),
        ({"city": {"include": ["rome"], "exclude": ["rome"]}}, "both included and excluded"),
        ({"hour": {"exclude": list(map(str, range(24)))}}, "all are excluded"),
    ],
)
def test_a_value_that_never_matches_is_warned_of(world, targeting, cause):
    (warning,) = targeting_warnings(targeting)
    assert cause in warning


def test_an_unlisted_bundle_is_warned_of_only_where_it_is_not_served(world):
    assert targeting_warnings(including(app="com.other")) == []
    world.change(world.tenant, serve_unregistered_apps=False)
    assert len(targeting_warnings(including(app="com.other"))) == 1


def test_flagged_campaigns_are_found_in_a_few_queries(world, apps, django_assert_max_num_queries):
    world.add_campaign(targeting=including(region="CA", country="US", app="com.game", ad_unit="top", os="iOS"))
    flagged = [stored_by_the_release(world, including(app=f"app {number}")).pk for number in range(8)]
    with django_assert_max_num_queries(6):
        assert sorted(flagged_campaigns(Campaign.objects.all())) == flagged
