"""Refuses a console form that is too large, before it is parsed or validated. The API has limits of its own."""

from collections.abc import Callable
from typing import Any

from django.conf import settings
from django.core.exceptions import RequestDataTooBig, TooManyFieldsSent, TooManyFilesSent
from django.http import HttpRequest, HttpResponse
from rest_framework.views import APIView

MAX_BYTES = 200 * 2**20  # a video with all of its renditions
MAX_CHARACTERS = 1_000_000
MAX_URL_ENCODED_BYTES = 2**19  # decoding takes 80 times as much
_FILE_AS_TEXT = "previewed"  # an import's, which has its own limit


class FormLimitsMiddleware:
    """It stands before the CSRF check, which is the first to read a form."""

    def __init__(self, get_response: Callable[[HttpRequest], HttpResponse]) -> None:
        self.get_response = get_response

    def __call__(self, request: HttpRequest) -> HttpResponse:
        return self.get_response(request)

    def process_view(self, request: HttpRequest, view: Callable[..., Any], *arguments: Any) -> HttpResponse | None:
        is_a_form = request.method == "POST" and not issubclass(getattr(view, "cls", object), APIView)
        if is_a_form and (problem := _problem(request)):
            message = f"The form {problem}. Go back, and send less."
            return HttpResponse(message, content_type="text/plain; charset=utf-8", status=413)
        return None


def _problem(request: HttpRequest) -> str | None:
    stated = str(request.META.get("CONTENT_LENGTH", ""))
    length = int(stated[:20]) if stated.isdecimal() else 0
    most = MAX_BYTES if request.content_type == "multipart/form-data" else MAX_URL_ENCODED_BYTES
    if length > most:
        return f"is larger than the limit of {most:,} bytes"
    try:
        sizes = {name: sum(map(len, values)) for name, values in request.POST.lists() if name != _FILE_AS_TEXT}
    except TooManyFieldsSent:
        return f"has more than {settings.DATA_UPLOAD_MAX_NUMBER_FIELDS:,} fields"
    except TooManyFilesSent:
        return f"has more than {settings.DATA_UPLOAD_MAX_NUMBER_FILES:,} files"
    except RequestDataTooBig:
        return f"has more than {MAX_CHARACTERS:,} characters of text"
    if sum(sizes.values()) > MAX_CHARACTERS:
        longest = max(sizes, key=sizes.__getitem__)
        return f"has more than {MAX_CHARACTERS:,} characters of text, and the most in {longest[:40]}"
    return None
