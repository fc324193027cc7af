import csv

import pycountry
import pytest

from campaigns.reading.categories import is_in_taxonomy, read_category
from campaigns.reading.geo import read_geo
from campaigns.reading.places import read_country, settle_region, spell_region
from campaigns.reading.words import split_list
from campaigns.rules.targeting import parse_dimension

NAMES = [
    ("country", "UK, Germany, united states, U.S., The Netherlands, Cote d'Ivoire", "GBR, DEU, USA, NLD, CIV"),
    ("country", "Trinidad & Tobago, US/CA, Deutschland, South Korea, Georgia", "TTO, USA, CAN, DEU, KOR, GEO"),
    ("region", "California, USA-NY, TX, Bavaria, Quebec, Washington D.C.", "us-ca, us-ny, tx, de-by, ca-qc, us-dc"),
    ("region", "Georgia, US-Georgia, Narnia", "georgia, us-ga, narnia"),
    ("language", "English, Español, Greek, deu", "en, es, el, de"),
    ("category", "Sports, Food and Drink, iab 9-30, Law, Gov't & Politics", "IAB17, IAB8, IAB9-30, IAB11"),
    ("os", "iOS/Android, Mac OS X, Chrome OS, Haiku", "ios, android, macos, chromeos, haiku"),
    ("device_type", "Smartphones, Desktop & Tablet, CTV, set-top-box", "phone, computer, tablet, tv, set-top-box"),
    ("connection", "LTE, Wi-Fi", "4g, wifi"),
    ("app", "https://play.google.com/store/apps/details?id=com.a.b&hl=en", "com.a.b"),
    ("app", "https://apps.apple.com/us/app/idle/id1234?mt=8, https://www.news.example/", "1234, news.example"),
]


@pytest.mark.parametrize(("dimension", "typed", "codes"), NAMES)
def test_names_become_codes(dimension, typed, codes):
    assert parse_dimension(dimension, split_list(typed)) == split_list(codes)


@pytest.mark.parametrize(("dimension", "typed", "codes"), NAMES)
def test_what_is_stored_reads_as_itself(dimension, typed, codes):
    assert parse_dimension(dimension, split_list(codes)) == split_list(codes)


def test_every_country_is_read_by_its_name():
    unshared = [country for country in pycountry.countries if country.name != "Congo"]
    assert [read_country(country.name) for country in unshared] == [country.alpha_3 for country in unshared]


def test_every_region_keeps_its_code():
    codes = [region.code.lower() for region in pycountry.subdivisions]
    assert [settle_region(spell_region(code), ()) for code in codes] == codes


def test_every_state_is_read_in_its_country():
    states = pycountry.subdivisions.get(country_code="US")
    read = {state.code.lower(): settle_region(spell_region(state.name), ["USA"]) for state in states}
    assert list(read) == list(read.values())


@pytest.mark.parametrize(
    ("text", "cause"), [("Korea", "KOR or PRK"), ("England", "GB-ENG"), ("Narnia", "not a country")]
)
def test_what_is_not_one_country_is_refused(text, cause):
    with pytest.raises(ValueError, match=cause):
        read_country(text)


@pytest.mark.parametrize(
    ("geo", "countries", "regions"),
    [
        ("United States", "USA", ""),
        ("US, CA, DE", "USA, CAN, DEU", ""),
        ("CA, NY", "", "ca, ny"),
        ("California, US", "USA", "us-ca"),
        ("Bavaria, DE", "DEU", "de-by"),
        ("Texas, Georgia, Florida", "", "us-tx, us-ga, us-fl"),
        ("Armenia, Georgia", "ARM, GEO", ""),
    ],
)
def test_a_geo_lists_countries_or_regions(geo, countries, regions):
    assert read_geo(split_list(geo)) == (split_list(countries), split_list(regions))


@pytest.mark.parametrize("geo", ["Georgia", "CA", "US, Georgia", "DE, Texas", "Germany, Texas", "Chicago"])
def test_a_geo_that_is_in_doubt_is_refused(geo):
    with pytest.raises(ValueError, match=r"could mean|mixes|a city"):
        read_geo(split_list(geo))


@pytest.fixture
def taxonomy(shared):
    with (shared / "iab/taxonomies/content-taxonomy-1.0.tsv").open(encoding="utf-8-sig") as file:
        return {row[0]: row[2] for row in csv.reader(file, delimiter="\t") if row[1].startswith("Tier ")}


def test_the_known_categories_are_iabs(taxonomy):
    ids = {f"IAB{top}-{sub}".removesuffix("-0") for top in range(1, 30) for sub in range(60)}
    assert set(filter(is_in_taxonomy, ids)) == set(taxonomy)


def test_a_name_never_stands_for_another_category(taxonomy):
    for name in taxonomy.values():
        try:
            category = read_category(name)
        except ValueError:
            continue
        assert name in taxonomy[category]
