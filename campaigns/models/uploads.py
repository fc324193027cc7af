"""Checks of uploaded creatives. A file's type comes from its content, and its stored name is random."""

import secrets
from pathlib import PurePath
from typing import Any

from django.core.exceptions import ValidationError
from django.core.files import File
from django.db.models.fields.files import FieldFile
from PIL import Image

from campaigns.models.images import inspect_image

MAX_IMAGE_BYTES = 2 * 2**20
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


def check_size(size: int, limit: int) -> None:
    if size > limit:
        raise ValidationError(f"The file is {size / 2**20:.1f} MB; the limit is {limit // 2**20} MB.")


def check_image(file: File) -> tuple[int, int]:
    """Gives its width and height, and names it for its real type."""
    check_size(file.size, MAX_IMAGE_BYTES)
    file.seek(0)
    extension, size = inspect_image(file.read())
    file.seek(0)
    file.name = f"image.{extension}"
    return size


def stored_image_size(file: FieldFile) -> tuple[int, int] | None:
    """None if the storage no longer has it."""
    try:
        with file.storage.open(str(file.name)) as content:
            return Image.open(content).size
    except OSError:
        return None


def check_video(file: File) -> None:
    check_size(file.size, MAX_VIDEO_BYTES)
    file.seek(0)
    start = file.read(12)
    file.seek(0)
    if start[4:8] == b"ftyp":
        file.name = "video.mp4"
    elif start[:4] == b"\x1a\x45\xdf\xa3":
        file.name = "video.webm"
    else:
        raise ValidationError("This is not an MP4 or WebM video.")
