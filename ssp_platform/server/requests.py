"""A call that granian's RSGI gives us, as Django's request."""

from functools import cached_property, lru_cache
from typing import Any

from django.http import HttpRequest, QueryDict

from campaigns.api.bodies import MAX_BODY_BYTES

_FORWARDING_HEADERS = {"HTTP_X_FORWARDED_FOR": "x-forwarded-for", "HTTP_FORWARDED": "forwarded"}


def client_address(scope: Any) -> str:
    return str(scope.client.rpartition(":")[0].strip("[]"))


def implied_host(scope: Any) -> str:
    """For a call with no Host header: HTTP/2, or HTTP/1.0."""
    return str(scope.authority or scope.server)


@lru_cache(maxsize=100)
def _allowed_host(header: str) -> str:
    """Raises DisallowedHost."""
    request = HttpRequest()
    request.META["HTTP_HOST"] = header
    return request.get_host()


@lru_cache(maxsize=500)
def _meta_key(header_name: str) -> str:
    return "HTTP_" + header_name.upper().replace("-", "_")


class LoopRequest(HttpRequest):
    """It has only what the serving views read, since Django's own takes a good part of a call's time to build."""

    def __init__(self, scope: Any) -> None:
        self.method = scope.method
        self.path = self.path_info = scope.path
        self.META = {_meta_key(name): value for name, value in scope.headers.items()}
        self.META["QUERY_STRING"] = scope.query_string
        self.META["REMOTE_ADDR"] = client_address(scope)
        for key, name in _FORWARDING_HEADERS.items():
            if key in self.META:  # each proxy may add a line of its own
                self.META[key] = ",".join(value for sent, value in scope.headers.items() if sent == name)
        if "HTTP_HOST" not in self.META:
            self.META["HTTP_HOST"] = implied_host(scope)

    def get_host(self) -> str:
        return _allowed_host(self.META["HTTP_HOST"])

    @cached_property
    def GET(self) -> QueryDict:  # type: ignore[override]
        return QueryDict(self.META["QUERY_STRING"])


async def receive_body(request: HttpRequest, protocol: Any) -> bytes:
    """It stops soon after the limit, whether or not the length was announced."""
    if request.method in ("GET", "HEAD"):
        return b""
    length = request.META.get("HTTP_CONTENT_LENGTH", "")
    if length.isdecimal() and int(length) <= MAX_BODY_BYTES:
        return bytes(await protocol())
    body = bytearray()
    async for chunk in protocol:
        body += chunk
        if len(body) > MAX_BODY_BYTES:
            break
    return bytes(body)
