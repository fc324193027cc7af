"""Reads a request's body within a limit, whether or not its length was announced."""

import json
import sys
import zlib
from collections.abc import Callable
from typing import Any

import msgspec
from django.http import HttpRequest

from campaigns.api.errors import ApiError
from campaigns.api.json_limits import check_value_count

MAX_BODY_BYTES = 2**20
GZIP_SIGNATURE = b"\x1f\x8b"


def read_body(request: HttpRequest, limit: int = MAX_BODY_BYTES) -> bytes:
    body = receive_body(request, limit)
    stated = str(request.META.get("CONTENT_LENGTH", ""))
    if stated.isdecimal() and len(body) < min(int(stated), limit):
        raise ApiError(400, "invalid", "The body ended before its Content-Length.")
    return unpack_body(request, body, limit)


def receive_body(request: HttpRequest, limit: int = MAX_BODY_BYTES) -> bytes:
    """The bytes as they were sent. It stops one byte past the limit."""
    # Django reads nothing from a chunked request, which has no length.
    is_chunked = not request.META.get("CONTENT_LENGTH") and "HTTP_TRANSFER_ENCODING" in request.META
    stream = request.META["wsgi.input"] if is_chunked else request
    return bytes(stream.read(limit + 1))


def unpack_body(request: HttpRequest, body: bytes, limit: int = MAX_BODY_BYTES, *, accepts_gzip: bool = False) -> bytes:
    encoding = request.META.get("HTTP_CONTENT_ENCODING", "").strip().lower()
    is_marked_gzip = accepts_gzip and encoding in ("gzip", "x-gzip")
    if encoding not in ("", "identity") and not is_marked_gzip:
        raise ApiError(415, "unsupported_encoding", "Send the body uncompressed, with no Content-Encoding.")
    # A page sends `?gzip=1` in place of the header, which would cost it a preflight. The first bytes say as much.
    is_gzip = is_marked_gzip or (accepts_gzip and body.startswith(GZIP_SIGNATURE))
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


class JsonReader:
    """Reads JSON so that money never passes through a float."""

    def __init__(self, *, fraction: Callable[[str], Any], non_finite: Callable[[str], Any]) -> None:
        self._fraction = fraction
        self._non_finite = non_finite
        self._decoder = msgspec.json.Decoder(float_hook=fraction)

    def read_strictly(self, body: bytes) -> Any:
        """For a large body, which the standard parser would copy at up to four bytes a character."""
        check_value_count(body)
        try:
            return self._decoder.decode(body)
        except ValueError as problem:
            raise ApiError(400, "malformed_json", f"The body is not valid JSON: {problem}") from None

    def read(self, body: bytes) -> Any:
        check_value_count(body)
        try:
            return self._decoder.decode(body)
        except (ValueError, RecursionError):
            pass
        # The standard parser is slower, but takes a byte-order mark, and lets NaN through to be named with its field.
        try:
            return json.loads(body, parse_float=self._fraction, parse_constant=self._non_finite)
        except RecursionError:
            raise ApiError(400, "malformed_json", "The body's JSON is nested too deeply.") from None
        except (json.JSONDecodeError, UnicodeError) as problem:
            raise ApiError(400, "malformed_json", f"The body is not valid JSON: {problem}") from None
        except ValueError:
            message = f"The body has a number of more than {sys.get_int_max_str_digits():,} digits."
            raise ApiError(400, "malformed_json", message) from None
