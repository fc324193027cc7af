"""Carries an ad's uploads over a refused form. The page holds a token for each, in a field named after its input."""

import re
from base64 import b64encode
from collections.abc import Mapping
from typing import Any

from django import forms
from django.core.exceptions import ValidationError
from django.core.files import File
from django.core.files.uploadedfile import SimpleUploadedFile
from django.http import HttpRequest, HttpResponse
from django.template.loader import render_to_string
from django.utils import timezone
from django.utils.safestring import SafeString
from unfold.widgets import UnfoldAdminFileFieldWidget

from campaigns.models import KeptUpload
from campaigns.models.kept_uploads import KEPT_FOR, MOST_KEPT_FILES, make_room
from campaigns.models.uploads import check_image, check_video, media_type

_INPUT = re.compile(r"(ads-\d+-)?(?P<kind>image|icon|video|renditions-\d-file)")
_TOKEN = re.compile(r"[0-9a-f]{32}")
_AnyAdmin: Any = object  # KeepsUploads is mixed into unfold's classes, which have no types


class LostUpload(SimpleUploadedFile):
    """Stands for one that is no longer kept, so that the form is not saved without it."""

    def __init__(self) -> None:
        super().__init__("lost", b"")


def refuse_if_lost(upload: Any) -> None:
    if isinstance(upload, LostUpload):
        raise ValidationError("The file that you chose earlier is no longer kept. Choose it again.")


class KeepsUploads(_AnyAdmin):
    def changeform_view(self, request: HttpRequest, *args: Any, **kwargs: Any) -> HttpResponse:
        if request.method != "POST" or not self.has_change_permission(request):
            return super().changeform_view(request, *args, **kwargs)  # type: ignore[no-any-return]
        restore_uploads(request)
        names = {field: str(upload) for field, upload in request.FILES.items()}  # validation renames them
        response: HttpResponse = super().changeform_view(request, *args, **kwargs)
        is_refused = bool(getattr(response, "context_data", {}).get("errors"))
        if is_refused:
            _keep(request, names)  # the response is rendered later, and then finds their tokens
        else:
            _own(request).filter(token__in=_tokens(request).values()).delete()
        return response


def restore_uploads(request: HttpRequest) -> None:
    """Puts each kept file among the request's own, unless it has been replaced or discarded."""
    for field, token in _tokens(request).items():
        if field in request.FILES or f"{field}-discard" in request.POST:
            continue
        kept = _own(request).filter(token=token, kept_at__gte=timezone.now() - KEPT_FOR).first()
        upload: Any = SimpleUploadedFile(kept.name, bytes(kept.content)) if kept else LostUpload()
        upload.kept = kept
        request.FILES[field] = upload


def _own(request: HttpRequest) -> Any:
    return KeptUpload.objects.filter(user=request.user.pk)


def _tokens(request: HttpRequest) -> dict[str, str]:
    """By input. Each is taken once, so that a request reads no more than a person may keep."""
    fields = {
        str(token): name.removesuffix("-kept")
        for name, token in request.POST.items()
        if name.endswith("-kept") and _TOKEN.fullmatch(str(token))
    }
    wanted = [(field, token) for token, field in fields.items() if _INPUT.fullmatch(field)]
    return dict(wanted[:MOST_KEPT_FILES])


def _keep(request: HttpRequest, names: Mapping[str, str]) -> None:
    uploads: dict[str, Any] = dict(request.FILES.items())
    in_use = [upload.kept.token for upload in uploads.values() if getattr(upload, "kept", None)]
    user_id: Any = request.user.pk
    for field, upload in uploads.items():
        if hasattr(upload, "kept") or not (usable := _checked(field, upload)):
            continue
        if make_room(user_id, usable.size, in_use):
            upload.kept = KeptUpload.objects.create(
                user_id=user_id, name=names[field], size=usable.size, content=usable.read()
            )
            in_use.append(upload.kept.token)


def _checked(field: str, upload: Any) -> Any:
    """The file, named for its real type. None if no ad could use it."""
    found = _INPUT.fullmatch(field)
    if found is None:
        return None
    file: Any = File(upload, "upload")
    check = check_image if found["kind"] in ("image", "icon") else check_video
    try:
        check(file)
    except ValidationError:
        return None
    return file


def kept_note(field: str, upload: Any) -> SafeString:
    """Blank if it is not kept."""
    kept = getattr(upload, "kept", None)
    if kept is None:
        return SafeString()
    file = _checked(field, upload)
    kind = media_type(file.name)
    picture = f"data:{kind};base64,{b64encode(file.read()).decode()}" if kind.startswith("image") else ""
    return render_to_string("admin/campaigns/kept_upload.html", {"field": field, "kept": kept, "picture": picture})


class UploadWidget(UnfoldAdminFileFieldWidget):
    _upload: Any = None

    def value_from_datadict(self, data: Any, files: Any, name: str) -> Any:
        self._upload = files.get(name)
        return super().value_from_datadict(data, files, name)

    def render(self, name: str, *args: Any, **kwargs: Any) -> SafeString:
        chooser: SafeString = super().render(name, *args, **kwargs)
        return chooser + kept_note(name, self._upload)


class UploadFormField(forms.FileField):
    def to_python(self, data: Any) -> Any:
        refuse_if_lost(data)
        return super().to_python(data)
