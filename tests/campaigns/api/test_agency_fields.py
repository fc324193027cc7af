import pytest

from tests.support.world import picture


@pytest.fixture
def route(world):
    return f"ads/{world.add_campaign().ad.pk}"


def test_an_ad_lists_its_macros(world, route):
    ad = world.api("PATCH", route, {"html": "${CLICK_URL} %%SITE%%"})
    assert ad["macros"] == {"known": ["${CLICK_URL}"], "unknown": ["%%SITE%%"]}


def test_a_new_tracker_needs_approval(world, route):
    ad = world.api("PATCH", route, {"impression_trackers": ["https://agency.test/seen"]}, role="advertiser")
    assert ad["review"] == "pending"


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"click_trackers": ["<img src='https://agency.test'>"]}, "give only its src"),
        ({"click_trackers": ["https://agency.test"] * 6}, "5 of these at the most"),
        ({"fallback_url": "https://shop.test"}, "needs a fallback"),
    ],
)
def test_a_refusal_names_its_cause(world, route, changes, cause):
    assert cause in world.call("PATCH", f"/api/v1/{route}", changes).content.decode()


def test_the_form_warns_of_an_unknown_macro(world):
    ad = world.add_campaign(ad={"html": "%%SITE%%"}).ad
    page = world.console().get(f"/admin/campaigns/ad/{ad.pk}/change/")
    assert "served as they stand: %%SITE%%" in page.content.decode()


@pytest.mark.parametrize("stated", [{"width": 320, "height": 50}, {"width": 320, "height": None}])
def test_a_dense_image_fills_its_stated_size(world, stated):
    world.add_campaign(ad={"format": "image", "image": picture(640, 100), **stated})
    assert 'width="320" height="50"' in world.bid()["adm"]
