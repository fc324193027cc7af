"""An ad's further video files. They are a field of the ad, so that they are approved, logged and copied with it."""

from typing import Any

from django.core.exceptions import ValidationError
from django.core.files import File
from django.core.files.storage import default_storage
from django.core.validators import URLValidator
from django.db import models

from campaigns.models.images import MAX_IMAGE_SIDE
from campaigns.models.uploads import check_video, creative_path, video_type

MAX_RENDITIONS = 8
MAX_BITRATE = 1_000_000  # kbit/s
MAX_URL_LENGTH = 1000
_check_url = URLValidator(["http", "https"])


class RenditionsField(models.JSONField):
    """A list of `campaigns.rules.catalog.Rendition`. Until the ad is saved, a `file` may be an upload."""

    def clean(self, value: Any, model_instance: Any) -> Any:
        if not isinstance(value, list) or not all(isinstance(given, dict) for given in value):
            raise ValidationError("Give a list of renditions.")
        if len(value) > MAX_RENDITIONS:
            raise ValidationError(f"An ad may have {MAX_RENDITIONS} renditions at the most.")
        own_files = self._stored_files(model_instance)
        renditions = []
        for number, given in enumerate(value, 1):
            try:
                renditions.append(_cleaned(given, own_files))
            except ValidationError as problem:
                raise ValidationError(f"Rendition {number}: {problem.messages[0]}") from None
        return renditions

    def pre_save(self, model_instance: Any, add: bool) -> Any:
        renditions = super().pre_save(model_instance, add)
        for rendition in renditions:
            upload = rendition["file"]
            if isinstance(upload, File):
                rendition["file"] = default_storage.save(creative_path(model_instance, str(upload.name)), upload)
        return renditions

    def _stored_files(self, ad: Any) -> set[str]:
        stored = type(ad).objects.filter(pk=ad.pk).values_list(self.name, flat=True).first() if ad.pk else None
        return {rendition["file"] for rendition in stored or ()}


def _cleaned(given: dict[str, Any], own_files: set[str]) -> dict[str, Any]:
    file = given.get("file") or ""
    url = given.get("url") or ""
    if bool(file) == bool(url):
        raise ValidationError("Give either a video file or its URL.")
    if url:
        _check_video_url(url)
    elif isinstance(file, File):
        check_video(file)
    elif file not in own_files:
        raise ValidationError("This ad has no such file. Upload it again.")
    return {
        "file": file,
        "url": url,
        "width": _whole(given, "width", MAX_IMAGE_SIDE),
        "height": _whole(given, "height", MAX_IMAGE_SIDE),
        "bitrate": None if given.get("bitrate") in (None, "") else _whole(given, "bitrate", MAX_BITRATE),
    }


def _check_video_url(url: str) -> None:
    if len(url) > MAX_URL_LENGTH or not url.isprintable():
        raise ValidationError(f"The URL must be {MAX_URL_LENGTH:,} printable characters at the most.")
    _check_url(url)
    if not video_type(url):
        raise ValidationError("The URL must name a .mp4 or .webm file.")


def _whole(given: dict[str, Any], name: str, most: int) -> int:
    text = str(given.get(name))
    if not (text.isdecimal() and len(text) < 10 and 1 <= int(text) <= most):
        raise ValidationError(f"The {name} must be a whole number from 1 to {most:,}.")
    return int(text)
