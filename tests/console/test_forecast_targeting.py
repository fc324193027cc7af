"""What samples keep of publishers' data, and what forecasts make of it."""

import json

import pytest

from campaigns.models import RequestSample

ON_A_PHONE = {
    "imp": {"ext": {"data": {"section": "sport", "price": 4.5}, "keywords": "cars"}},
    "device": {"os": "iOS", "osv": "17.4.1", "language": "de", "connectiontype": 6},
    "user": {"keywords": "gardening", "ext": {"data": {"tier": "free"}}},
}


@pytest.fixture
def sampled(world):
    """Two requests a day, of which one says much. No campaign targets any of it."""
    world.add_app()
    world.bid(at="2026-01-06T12:00:00Z", **ON_A_PHONE)
    world.bid(at="2026-01-07T12:00:00Z", app={"bundle": "other.app"})
    world.drain()
    return world


def forecast(world, dimension, *values, side="include"):
    return world.api("POST", "forecasts", {"cpm": 5, "targeting": {dimension: {side: values}}})


@pytest.mark.parametrize(
    ("dimension", "values", "matching"),
    [
        ("key_value", ["section=sport", "section=news"], 1),
        ("key_value", ["section=sport", "slot=top"], 0),
        ("key_value", ["price=4.50"], 1),
        ("keyword", ["cars"], 1),
        ("keyword", ["bikes"], 0),
        ("language", ["de"], 1),
        ("os_version", ["17"], 1),
        ("os_version", ["iOS 17.4+"], 1),
        ("os_version", ["18+"], 0),
        ("connection", ["cellular"], 1),
    ],
)
def test_a_forecast_matches_as_an_auction_would(sampled, dimension, values, matching):
    assert forecast(sampled, dimension, *values)["matching"] == matching


def test_a_forecast_knows_the_publisher(sampled):
    assert forecast(sampled, "publisher", sampled.p1.pk)["matching"] == 1


def test_a_forecast_leaves_out_what_is_excluded(sampled):
    assert forecast(sampled, "key_value", "section=sport", side="exclude")["matching"] == 1


def test_a_sample_keeps_nothing_of_the_user_even_when_it_is_targeted(world):
    world.add_campaign(targeting={"key_value": {"include": ["tier=free"]}, "keyword": {"include": ["gardening"]}})
    assert "adm" in world.bid(user=ON_A_PHONE["user"])
    world.drain()
    traits = RequestSample.objects.get().traits
    assert traits["key_value"] == traits["keyword"] == []


def test_a_sample_stays_small_however_much_is_sent(world):
    texts = [f"{number}{'x' * 190}" for number in range(200)]
    world.bid(imp={"ext": {"data": {"key": texts}, "keywords": texts}})
    world.drain()
    assert len(json.dumps(RequestSample.objects.get().traits)) < 2500


def test_a_forecast_says_that_it_cannot_see_users(sampled):
    answer = sampled.console().post("/admin/campaign-forecast/", {"cpm": "5", "include_key_value": "tier=free"})
    assert "Data about users is never sampled" in answer.text


def test_samples_from_before_a_dimension_are_left_out(sampled):
    older = RequestSample.objects.latest("at")
    del older.traits["language"]
    older.save()
    answer = forecast(sampled, "language", "de")
    assert answer["matching"] == answer["requests"]
    assert answer["caveats"] == ["Traffic that was sampled before this targeting existed is left out."]
