"""The WSGI application. Serving routes skip the middleware, which exists for the console's sessions and forms."""

import gc
import os
from collections.abc import Iterable
from typing import TYPE_CHECKING

from django.core.handlers.exception import response_for_exception
from django.core.handlers.wsgi import WSGIRequest
from django.core.wsgi import get_wsgi_application

if TYPE_CHECKING:
    from wsgiref.types import StartResponse, WSGIEnvironment

os.environ.setdefault("DJANGO_SETTINGS_MODULE", "ssp_platform.settings")
_full_stack = get_wsgi_application()

from ssp_platform.urls import light_urlpatterns  # noqa: E402 (it needs Django to be set up)

_light_views = [(url.pattern.regex.match, url.callback) for url in light_urlpatterns]


def application(environ: "WSGIEnvironment", start_response: "StartResponse") -> Iterable[bytes]:
    if environ["REQUEST_METHOD"] != "OPTIONS":
        for match, view in _light_views:
            if found := match(environ["PATH_INFO"][1:]):
                request = WSGIRequest(environ)
                try:
                    response = view(request, **found.groupdict())
                except Exception as error:
                    response = response_for_exception(request, error)
                if hasattr(response, "render"):
                    response.render()
                length = [] if response.status_code == 204 else [("Content-Length", str(len(response.content)))]
                start_response(f"{response.status_code} {response.reason_phrase}", [*response.items(), *length])
                return [response.content]
    return _full_stack(environ, start_response)


# What exists now lives as long as the process. Serving leaves no cycles, so the collector need seldom look; the
# console does, and a higher threshold would make each look a long pause.
gc.freeze()
gc.set_threshold(3_000, 10, 50)
