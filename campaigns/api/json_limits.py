"""Counts the values in a JSON body without building them, since three bytes can become a hundred in memory."""

import json
import re

import msgspec

from campaigns.api.errors import ApiError

MAX_VALUES = 100_000

_STRING = rb'"(?:[^"\\]++|\\.)*+"'
_EMPTY = rb"[\[{]\s*+[\]}]"
# Each value but the outermost follows a comma or an opening bracket.
_UP_TO_A_VALUE = rb'(?:[^",\[{]++|%b|%b)*+[,\[{]' % (_STRING, _EMPTY)
_TOO_MANY_VALUES = re.compile(rb"(?:%b){%d}+" % (_UP_TO_A_VALUE, MAX_VALUES), re.DOTALL)
_MOST_BYTES_SEARCHED = 2**20  # for the field to blame


def check_value_count(body: bytes) -> None:
    if len(body) <= 2 * MAX_VALUES or sum(map(body.count, b",[{")) < MAX_VALUES:
        return
    encoding = json.detect_encoding(body)
    if not encoding.startswith("utf-8"):
        body = body.decode(encoding, errors="replace").encode()
    if _TOO_MANY_VALUES.match(body):
        field = _main_field(body)
        place = f", mainly in {field}" if field else ""
        message = f"The body holds more than the limit of {MAX_VALUES:,} JSON values{place}."
        raise ApiError(413, "body_too_large", message, field)


def _main_field(body: bytes) -> str | None:
    """The one that takes up most of the body."""
    if len(body) > _MOST_BYTES_SEARCHED:
        return None
    try:
        fields = msgspec.json.decode(body, type=dict[str, msgspec.Raw])
    except (ValueError, RecursionError):
        return None
    return next((name[:40] for name, value in fields.items() if len(value) > len(body) // 2), None)
