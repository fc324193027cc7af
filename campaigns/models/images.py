"""Opens an uploaded image. A file of a few bytes can ask for hundreds of megabytes, so its claims are checked first."""

import io

from django.core.exceptions import ValidationError
from PIL import Image, ImageFile, PngImagePlugin

MAX_IMAGE_SIDE = 4096
MAX_PASSES = 200  # a JPEG's scans, or a PNG's compressed notes. Encoders write about ten
MOST_PIXELS_DECODED = 1920 * 1080

# Pillow fills a GIF's background as it opens the file, and inflates a PNG's notes. Only these limits come before that.
Image.MAX_IMAGE_PIXELS = MAX_IMAGE_SIDE**2
PngImagePlugin.MAX_TEXT_MEMORY = 2**23

_FORMATS = ("PNG", "JPEG", "GIF", "WEBP")
_PASS_MARKS = {b"\xff\xd8": (b"\xff\xda",), b"\x89P": (b"iCCP", b"zTXt", b"iTXt")}  # by the file's first bytes
_TOO_LARGE = f"An image may be {MAX_IMAGE_SIDE} pixels wide or high at the most."


def inspect_image(content: bytes) -> tuple[str, tuple[int, int]]:
    """Its usual extension, and its width and height. Raises ValidationError."""
    if sum(map(content.count, _PASS_MARKS.get(content[:2], ()))) > MAX_PASSES:
        raise ValidationError(f"An image may have {MAX_PASSES} scans or compressed notes at the most.")
    try:
        image = Image.open(io.BytesIO(content), formats=_FORMATS)
        size = image.size
        if max(size) > MAX_IMAGE_SIDE:
            raise ValidationError(_TOO_LARGE)
        _check_whole(image)
    except Image.DecompressionBombError:
        raise ValidationError(_TOO_LARGE) from None
    except (OSError, ValueError, SyntaxError, IndexError):
        raise ValidationError("This is not a whole PNG, JPEG, GIF or WebP image.") from None
    return "jpeg" if image.format == "MPO" else str(image.format).lower(), size


def _check_whole(image: ImageFile.ImageFile) -> None:
    """Of an animation, only the first frame is decoded."""
    if image.width * image.height > MOST_PIXELS_DECODED and image.format in ("PNG", "WEBP"):
        image.verify()  # a PNG's checksums. Opening a WebP has checked its length
        return
    image.draft(None, (1, 1))  # a JPEG is decoded at an eighth of its size
    image.load()
