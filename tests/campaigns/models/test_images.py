import io
import struct

import pytest
from django.core.exceptions import ValidationError
from PIL import Image

from campaigns.models.images import inspect_image

LARGE = (1600, 1600)


def image(kind, size=LARGE, **options):
    content = io.BytesIO()
    Image.new("L", size).save(content, kind, **options)
    return content.getvalue()


@pytest.mark.parametrize("kind", ["png", "jpeg", "gif", "webp"])
def test_a_large_image_gives_its_own_size(kind):
    assert inspect_image(image(kind)) == (kind, LARGE)


@pytest.mark.parametrize("kind", ["png", "jpeg", "gif", "webp"])
def test_a_large_image_that_is_cut_short_is_refused(kind):
    with pytest.raises(ValidationError, match="not a whole"):
        inspect_image(image(kind)[:-200])


def test_a_gifs_background_is_not_filled_before_its_size_is_checked(monkeypatch):
    monkeypatch.setattr(Image.core, "fill", None)
    cleared_after_showing = b"\x21\xf9\x04\x08\0\0\0\0"
    frame = b"," + struct.pack("<4HB", 0, 0, 9000, 9000, 0) + b"\x02\x02\x44\x01\0"
    with pytest.raises(ValidationError, match="4096 pixels"):
        inspect_image(b"GIF89a" + struct.pack("<2H3B", 1, 1, 0, 0, 0) + cleared_after_showing + frame + b";")


def test_a_jpeg_of_too_many_scans_is_refused():
    whole = image("jpeg", (8, 8), progressive=True)
    last_scan = whole[whole.rfind(b"\xff\xda") : -2]
    with pytest.raises(ValidationError, match="200 scans"):
        inspect_image(whole[:-2] + last_scan * 200 + whole[-2:])
