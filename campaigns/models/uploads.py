"""Checks of uploaded creatives. A file's type comes from its content, and its stored name is random."""

import secrets
from pathlib import PurePath
from typing import Any

from django.core.exceptions import ValidationError
from django.core.files import File
from django.db.models.fields.files import FieldFile
from PIL import Image

MAX_IMAGE_BYTES = 2 * 2**20
MAX_IMAGE_SIDE = 4096
MAX_VIDEO_BYTES = 20 * 2**20
MEDIA_TYPES = {
    "png": "image/png",
    "jpeg": "image/jpeg",
    "gif": "image/gif",
    "webp": "image/webp",
    "mp4": "video/mp4",
    "webm": "video/webm",
}


def creative_path(ad: Any, name: str) -> str:
    return f"creatives/{secrets.token_hex(16)}{PurePath(name).suffix}"


def media_type(name: str) -> str:
    return MEDIA_TYPES.get(name.rpartition(".")[2].lower(), "")


def video_type(name_or_url: str) -> str:
    """Blank if it is not a video's."""
    found = media_type(name_or_url.partition("?")[0])
    return found if found.startswith("video") else ""


def _check_size(file: File, limit: int) -> None:
    if file.size > limit:
        raise ValidationError(f"The file is {file.size / 2**20:.1f} MB; the limit is {limit // 2**20} MB.")


def check_image(file: FieldFile) -> tuple[int, int]:
    """Gives its width and height, and names it for its real type."""
    _check_size(file, MAX_IMAGE_BYTES)
    try:
        file.seek(0)
        image = Image.open(file, formats=["PNG", "JPEG", "GIF", "WEBP"])
        if max(image.size) > MAX_IMAGE_SIDE:
            raise ValidationError(f"An image may be {MAX_IMAGE_SIDE} pixels wide or high at the most.")
        image.load()
    except (OSError, ValueError, SyntaxError, Image.DecompressionBombError):
        raise ValidationError("This is not a whole PNG, JPEG, GIF or WebP image.") from None
    file.seek(0)
    extension = "jpeg" if image.format == "MPO" else str(image.format).lower()
    file.name = f"image.{extension}"
    return image.size


def stored_image_size(file: FieldFile) -> tuple[int, int] | None:
    """None if the storage no longer has it."""
    try:
        with file.storage.open(str(file.name)) as content:
            return Image.open(content).size
    except OSError:
        return None


def check_video(file: File) -> None:
    _check_size(file, MAX_VIDEO_BYTES)
    file.seek(0)
    start = file.read(12)
    file.seek(0)
    if start[4:8] == b"ftyp":
        file.name = "video.mp4"
    elif start[:4] == b"\x1a\x45\xdf\xa3":
        file.name = "video.webm"
    else:
        raise ValidationError("This is not an MP4 or WebM video.")
