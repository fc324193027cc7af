"""The rows of the ad form that edit its renditions."""

from collections.abc import Mapping
from typing import Any

from django import forms
from django.core.files.storage import default_storage
from unfold.widgets import INPUT_CLASSES

from campaigns.admin.kept_uploads import kept_note, refuse_if_lost
from campaigns.models.renditions import MAX_RENDITIONS

_TYPED = ("url", "width", "height", "bitrate")


class RenditionsWidget(forms.Widget):
    template_name = "admin/campaigns/renditions.html"
    needs_multipart_form = True

    def get_context(self, name: str, value: Any, attrs: Any) -> dict[str, Any]:
        rows = [
            with_link(rendition) | {"kept": kept_note(f"{name}-{number}-file", rendition["file"])}
            for number, rendition in enumerate(value or ())
        ]
        spare = [{"is_spare": True}] * (MAX_RENDITIONS - len(rows))
        return super().get_context(name, None, attrs) | {"rows": rows + spare, "classes": " ".join(INPUT_CLASSES)}

    def value_from_datadict(self, data: Mapping[str, Any], files: Any, name: str) -> list[dict[str, Any]]:
        renditions = []
        for number in range(MAX_RENDITIONS):
            prefix = f"{name}-{number}-"
            row = {part: data.get(prefix + part, "").strip() for part in _TYPED}
            row["file"] = files.get(prefix + "file") or data.get(prefix + "stored", "")
            if any(row.values()) and not data.get(prefix + "remove"):
                renditions.append(row)
        return renditions

    def value_omitted_from_data(self, data: Mapping[str, Any], files: Any, name: str) -> bool:
        return f"{name}-0-url" not in data


class RenditionsFormField(forms.Field):
    """The model checks the rows."""

    widget = RenditionsWidget

    def validate(self, value: Any) -> None:
        for rendition in value:
            refuse_if_lost(rendition["file"])

    def has_changed(self, initial: Any, data: Any) -> bool:
        return list(map(_as_typed, initial or ())) != list(map(_as_typed, data))


def _as_typed(rendition: dict[str, Any]) -> list[str]:
    return [str(rendition[part] or "") for part in ("file", *_TYPED)]


def with_link(rendition: dict[str, Any]) -> dict[str, Any]:
    """To its file, if that has been saved."""
    file = rendition["file"]
    stored = file if isinstance(file, str) and file.startswith("creatives/") else ""
    return rendition | {"stored": stored, "link": stored and default_storage.url(stored)}
