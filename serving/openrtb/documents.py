"""JSON in and out. A fraction is a Decimal, so a price is exact and any other number is passed on as it came."""

import json
import re
from codecs import BOM_UTF16_BE, BOM_UTF16_LE
from decimal import Decimal, InvalidOperation
from typing import Any

import msgspec

from campaigns.api.bodies import JsonReader

_XML_COMMENT = re.compile(r"<!--.*?(?:-->|\Z)|(?P<data><!\[CDATA\[.*?(?:\]\]>|\Z))", re.DOTALL)

Json = dict[str, Any]


def _fraction(literal: str) -> Decimal | float:
    try:
        return Decimal(literal)
    except InvalidOperation:  # an exponent of 19 digits or more
        return float(literal)


_reader = JsonReader(fraction=_fraction, non_finite=float)
_encoder = msgspec.json.Encoder(decimal_format="number")


def read_document(body: bytes) -> Any:
    """A byte that is not UTF-8, as from a Latin-1 user agent, spoils only its own field."""
    if not (body.isascii() or body.startswith((BOM_UTF16_LE, BOM_UTF16_BE))):
        body = body.decode(errors="replace").encode()
    return _reader.read(body)


def write_document(document: Any) -> bytes:
    try:
        return _encoder.encode(document)
    except UnicodeError:  # half of an emoji, which only an escape can write
        return json.dumps(document, default=float).encode()


def without_comments(xml: str) -> str:
    return _XML_COMMENT.sub(r"\g<data>", xml) if "<!--" in xml else xml
