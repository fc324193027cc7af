"""A video ad's renditions, through the API and the console."""

import base64

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile

WEBM = b"\x1a\x45\xdf\xa3" + bytes(20)
VIDEO = {"format": "video", "video_url": "https://cdn.example.com/a.mp4", "width": 640, "height": 360, "duration": 30}
SMALL = {"url": "https://cdn.example.com/small.mp4", "width": 320, "height": 180, "bitrate": 400}
UPLOAD = {"file": base64.b64encode(WEBM).decode(), "width": 320, "height": 180}


@pytest.fixture
def ad(world):
    return world.add_campaign(ad=VIDEO).ad


@pytest.fixture
def patch(world, ad):
    return lambda **fields: world.call("PATCH", f"/api/v1/ads/{ad.pk}", fields, "advertiser").json()


@pytest.fixture
def submit(world, ad):
    def post(**row):
        fields = {**VIDEO, "name": ad.name, "landing_url": ad.landing_url, "html": ad.html, "renditions-0-url": ""}
        fields |= {f"renditions-0-{part}": value for part, value in row.items()}
        response = world.console("advertiser").post(f"/admin/campaigns/ad/{ad.pk}/change/", fields)
        ad.refresh_from_db()
        return response

    return post


@pytest.mark.parametrize("change", [{"renditions": [SMALL]}, {"skip_offset": 0}, {"bitrate": 900}])
def test_a_change_needs_approval_again(ad, patch, change):
    edited = patch(**change)
    assert edited["review"] == "pending"
    assert edited["version"] != ad.version


def test_an_uploaded_rendition_is_served_once_approved(world, ad, patch):
    edited = patch(renditions=[UPLOAD])
    world.call("POST", f"/api/v1/ads/{ad.pk}/approve", {"version": edited["version"]})
    assert edited["renditions"][0]["file"] in world.bid({"banner": None, "video": {"mimes": ["video/webm"]}})["adm"]


def test_sending_back_what_was_read_keeps_the_approval(world, ad, patch):
    renditions = patch(renditions=[UPLOAD, SMALL])["renditions"]
    world.call("POST", f"/api/v1/ads/{ad.pk}/approve", {})
    assert patch(renditions=renditions)["review"] == "approved"


@pytest.mark.parametrize(
    ("renditions", "problem"),
    [
        ([SMALL | UPLOAD], "either a video file or its URL"),
        ([SMALL, SMALL | {"url": "https://cdn.example.com/a.gif"}], "Rendition 2: The URL must name"),
        ([SMALL | {"url": "javascript:a.mp4"}], "valid URL"),
        ([UPLOAD | {"file": "AAAA"}], "not an MP4 or WebM"),
        ([{"url": SMALL["url"]}], "width must be"),
        ([SMALL | {"bitrate": 0}], "bitrate must be"),
        ([SMALL | {"colour": 1}], "no such field"),
        ([SMALL] * 9, "8 of these at the most"),
        ("a.mp4", "list"),
        ([None], "null"),
    ],
)
def test_a_bad_rendition_is_explained(patch, renditions, problem):
    assert problem in patch(renditions=renditions)["error"]["message"]


def test_a_skip_offset_must_be_within_the_video(patch):
    assert patch(skip_offset=30)["error"]["field"] == "skip_offset"


def test_the_console_adds_an_upload(ad, submit):
    submit(file=SimpleUploadedFile("a.bin", WEBM), width="320", height="180")
    assert ad.renditions[0]["file"].endswith(".webm")


def test_the_console_keeps_the_approval_of_an_unchanged_ad(ad, submit):
    submit(file=SimpleUploadedFile("a.bin", WEBM), width="320", height="180")
    ad.set_review("approved")
    assert submit(stored=ad.renditions[0]["file"], width="320", height="180").status_code == 302
    assert ad.review == "approved"


def test_the_console_removes_one(ad, submit):
    submit(**SMALL)
    submit(**SMALL, remove="on")
    assert ad.renditions == []


@pytest.mark.parametrize("name", ["creatives/other.mp4", "creatives/../../other.mp4"])
def test_the_console_takes_only_the_ads_own_files(submit, name):
    assert "no such file" in submit(stored=name, width="320", height="180").text


def test_whoever_approves_sees_every_rendition(world, patch):
    patch(renditions=[SMALL])
    assert SMALL["url"] in world.console().get("/admin/campaigns/ad/").text
