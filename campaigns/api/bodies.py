"""Reads a request's body within a limit, whether or not its length was announced."""

import zlib

from django.http import HttpRequest

from campaigns.api.errors import ApiError

MAX_BODY_BYTES = 2**20


def read_body(request: HttpRequest, limit: int = MAX_BODY_BYTES, *, accepts_gzip: bool = False) -> bytes:
    encoding = request.META.get("HTTP_CONTENT_ENCODING", "").strip().lower()
    is_gzip = accepts_gzip and encoding in ("gzip", "x-gzip")
    if encoding not in ("", "identity") and not is_gzip:
        raise ApiError(415, "unsupported_encoding", "Send the body uncompressed, with no Content-Encoding.")
    # Django reads nothing from a chunked request, which has no length.
    is_chunked = not request.META.get("CONTENT_LENGTH") and "HTTP_TRANSFER_ENCODING" in request.META
    body: bytes = (request.META["wsgi.input"] if is_chunked else request).read(limit + 1)
    if is_gzip and len(body) <= limit:
        body = inflate(body, limit)
    if len(body) > limit:
        raise ApiError(413, "body_too_large", f"The body is larger than the limit of {limit:,} bytes.")
    return body


def inflate(body: bytes, limit: int) -> bytes:
    """Stops one byte past the limit, however much more there is."""
    try:
        return zlib.decompressobj(zlib.MAX_WBITS | 32).decompress(body, limit + 1)
    except zlib.error:
        raise ApiError(400, "malformed_gzip", "The body is marked as gzip, and is not.") from None


def buffer_body(request: HttpRequest, limit: int) -> None:
    """Leave the body where DRF's parsers expect it."""
    body = request._body = read_body(request, limit)
    request._read_started = True  # type: ignore[attr-defined]
    request.META["CONTENT_LENGTH"] = str(len(body))
