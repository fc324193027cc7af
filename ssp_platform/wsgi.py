"""The WSGI application. Serving routes skip the middleware, which exists for the console's sessions and forms."""

import os
from collections.abc import Iterable
from typing import TYPE_CHECKING

from django.core.handlers.exception import convert_exception_to_response
from django.core.handlers.wsgi import WSGIRequest
from django.core.wsgi import get_wsgi_application

if TYPE_CHECKING:
    from wsgiref.types import StartResponse, WSGIEnvironment

os.environ.setdefault("DJANGO_SETTINGS_MODULE", "ssp_platform.settings")
_full_stack = get_wsgi_application()

from ssp_platform.urls import light_urlpatterns  # noqa: E402 (it needs Django to be set up)

_light_views = {f"/{url.pattern}": convert_exception_to_response(url.callback) for url in light_urlpatterns}


def application(environ: "WSGIEnvironment", start_response: "StartResponse") -> Iterable[bytes]:
    view = _light_views.get(environ["PATH_INFO"])
    if view is None or environ["REQUEST_METHOD"] == "OPTIONS":
        return _full_stack(environ, start_response)
    response = view(WSGIRequest(environ))
    content = response.content  # type: ignore[union-attr]
    headers = [*response.items(), ("Content-Length", str(len(content)))]  # type: ignore[union-attr]
    start_response(f"{response.status_code} {response.reason_phrase}", headers)  # type: ignore[union-attr]
    return [content]
