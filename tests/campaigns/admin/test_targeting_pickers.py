"""What the pickers offer, and how targeting is read back."""

import pytest

from campaigns.admin.targeting.choices import Choices
from campaigns.admin.targeting.sentence import describe_targeting
from campaigns.admin.targeting.vocabulary import names_in
from campaigns.models import AdUnit, App, Publisher
from campaigns.rules.targeting import DIMENSIONS, parse_dimension, parse_targeting
from campaigns.rules.tenant import Grant

ANYONE = Choices(Grant("advertiser"))
PAGES = "/admin/campaigns/campaign"


def sentence(**targeting):
    return describe_targeting(parse_targeting(targeting), ANYONE.names)


@pytest.mark.parametrize(
    ("targeting", "words"),
    [
        ({}, "Runs everywhere, at any time."),
        (
            {"country": {"include": ["DE", "FR"]}, "device_type": {"include": ["phone"]}, "os": {"exclude": ["ios"]}},
            "Runs in Germany or France, on phones. Never on iOS.",
        ),
        (
            {"weekday": {"exclude": ["sat", "sun"]}, "hour": {"include": [9, 10, 11, 23]}},
            "Runs on Monday to Friday, from 09:00 to 12:00 and from 23:00 to 24:00.",
        ),
        (
            {"key_value": {"include": ["section=sport", "tier=free", "section=news"]}},
            "Runs where section is sport or news and tier is free.",
        ),
        ({"category": {"include": ["IAB17-12"]}}, "Runs in apps about Sports: Football."),
        ({"keyword": {"include": list("abcdefghij")}}, "Runs with the keyword a, b, c, d, e, f, g or 3 others."),
    ],
)
def test_targeting_reads_as_a_sentence(targeting, words):
    assert sentence(**targeting) == words


def test_the_sentence_says_when_nothing_can_match():
    assert "Nothing can match" in sentence(country={"include": ["US"], "exclude": ["US"]})


@pytest.mark.parametrize("dimension", DIMENSIONS)
def test_no_dimension_is_left_out_of_the_sentence(dimension):
    values = parse_dimension(dimension, DIMENSIONS[dimension].example.split(", "))
    for side in ("include", "exclude"):
        assert describe_targeting({dimension: {side: values}}, lambda *_: {}) != sentence()


@pytest.mark.parametrize("dimension", DIMENSIONS)
def test_every_value_on_offer_is_saved_as_it_is(dimension):
    assert [value for value in names_in(dimension) if parse_dimension(dimension, [value]) != [value]] == []


@pytest.mark.parametrize(
    ("dimension", "text", "best"),
    [
        ("country", "germ", "DEU"),
        ("country", "uk", "GBR"),
        ("region", "calif", "us-ca"),
        ("region", "sao paulo", "br-sp"),
        ("language", "Spanish", "es"),
        ("category", "sports", "IAB17"),
        ("connection", "wi-fi", "wifi"),
    ],
)
def test_the_best_match_comes_first(dimension, text, best):
    assert next(iter(ANYONE.search(dimension, text))) == best


@pytest.fixture
def supply(world, outsider):
    world.change(world.p1, domain="p1.example")
    quiet = Publisher.objects.create(name="Quiet", domain="quiet.example", is_confidential=True)
    apps = [
        world.add_app(bundle="for.sale"),
        world.add_app(bundle="confidential", publisher=quiet),
        world.add_app(bundle="paused", paused=True),
        world.add_app(bundle="unapproved", review="pending"),
    ]
    for app in apps:
        AdUnit.objects.create(app=app, name="Internal name", tag=f"{app.bundle}-top")
    return quiet


def offered(world, role, dimension, text=""):
    answer = world.console(role).get(f"{PAGES}/targeting-choices/", {"dimension": dimension, "text": text})
    return [choice["label"] for choice in answer.json()["choices"]]


def read_back(world, **fields):
    return world.console("advertiser").post(f"{PAGES}/targeting-reading/", fields).json()


def test_an_advertiser_is_offered_only_what_is_openly_for_sale(world, supply):
    labels = [offered(world, "advertiser", dimension) for dimension in ("app", "ad_unit", "publisher")]
    assert labels == [["for.sale"], ["for.sale-top, in for.sale"], ["p1"]]


def test_only_an_operator_searches_ad_units_by_their_names(world, supply):
    assert len(offered(world, "operator", "ad_unit", "internal")) == App.objects.count()
    assert offered(world, "advertiser", "ad_unit", "internal") == []


def test_a_confidential_publishers_id_does_not_give_its_name_away(world, supply):
    assert offered(world, "advertiser", "publisher", supply.pk) == []
    assert read_back(world, include_publisher=supply.pk)["sentence"] == f"Runs in the apps of publisher {supply.pk}."


def test_a_search_for_what_no_name_could_hold_finds_nothing(world):
    assert offered(world, "operator", "app", "a\0b") == []


def test_reading_back_tells_refused_values_from_the_rest(world):
    field = read_back(world, include_country="de, Narnia")["fields"]["include_country"]
    assert field["chosen"] == [{"value": "DEU", "label": "Germany"}]
    assert field["refused"] == ["Narnia"]
    assert "Narnia" in field["error"]


def test_reading_back_gives_the_grid_what_is_left_after_exclusions(world):
    reading = read_back(world, exclude_weekday="sat, sun", include_hour="9, 10", exclude_hour="10")
    assert (reading["days"], reading["hours"]) == ([0, 1, 2, 3, 4], [9])
