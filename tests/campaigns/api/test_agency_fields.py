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


@pytest.fixture
def dense_ad(world):
    return world.add_campaign(ad={"format": "image", "image": picture(640, 100)}).ad


@pytest.mark.parametrize(
    ("changes", "size"),
    [
        ({"width": 160, "height": 25}, (160, 25)),
        ({"width": 160, "height": None}, (160, 25)),
        ({"width": None, "height": None}, (640, 100)),
    ],
)
def test_an_images_size_can_be_edited_within_its_shape(world, dense_ad, changes, size):
    ad = world.api("PATCH", f"ads/{dense_ad.pk}", changes)
    assert (ad["width"], ad["height"]) == size


@pytest.mark.parametrize("changes", [{"width": 300, "height": 250}, {"height": 100}])
def test_an_images_size_cannot_be_edited_to_another_shape(world, dense_ad, changes):
    assert "The image is 640×100" in world.refusal("PATCH", f"ads/{dense_ad.pk}", changes)["message"]


def test_an_ad_that_is_already_out_of_shape_can_still_be_renamed(world, dense_ad):
    world.change(dense_ad, height=250)
    assert world.api("PATCH", f"ads/{dense_ad.pk}", {"name": "Spring"})["height"] == 250


def test_a_video_urls_macros_are_listed(world, route):
    video = {"format": "video", "duration": 15, "video_url": "https://cdn.test/a.mp4?ord=[timestamp]"}
    assert world.api("PATCH", route, video)["macros"]["known"] == ["[timestamp]"]
