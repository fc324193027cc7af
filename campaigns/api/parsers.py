import re
from codecs import BOM_UTF8
from typing import IO, Any

import msgspec
from django.core.exceptions import ValidationError
from rest_framework.exceptions import ParseError
from rest_framework.parsers import JSONParser

from campaigns.api.bodies import MAX_BODY_BYTES, JsonReader
from campaigns.api.errors import ApiError
from campaigns.models.uploads import MAX_IMAGE_BYTES, MAX_VIDEO_BYTES, check_size

_MOST_BYTES_OF = {"image": MAX_IMAGE_BYTES, "icon": MAX_IMAGE_BYTES, "video": MAX_VIDEO_BYTES, "file": MAX_VIDEO_BYTES}
# A long string of ASCII, with the escapes that encoders use for base64's slashes, plus signs and line breaks.
_FILE = re.compile(
    rb'"(?P<key>image|icon|video|file)"\s*+:\s*+"(?=[^"]{1000})(?:data:[^",]{0,200},)?'
    rb'(?P<content>(?:[ !#-\[\]-~]++|\\[/nrt]|\\u00[0-7][0-9A-Fa-f])*+)"'
)
# How many bytes each adds, beyond the file's own characters. The last two are an escaped = or line break.
_NOT_CONTENT = {b" ": 1, b"=": 1, rb"\/": 1, rb"\n": 2, rb"\r": 2, rb"\t": 2, rb"\u": 5, rb"\u003": 1, rb"\u000": 1}
_reader = JsonReader(fraction=str, non_finite=str)


class ExactJSONParser(JSONParser):
    """Numbers with a fraction stay text, so that money never passes through a float."""

    def parse(self, stream: IO[Any], media_type: str | None = None, parser_context: Any = None) -> Any:
        body = stream.read().removeprefix(BOM_UTF8)
        if len(body) > MAX_BODY_BYTES:
            _check_files(body)
            return _reader.read_strictly(body)
        document = _reader.read(body)
        try:
            msgspec.json.encode(document)  # half a surrogate pair can be neither stored nor shown
        except UnicodeError as problem:
            raise ParseError(f"The body is not valid JSON: {problem}") from None
        return document


def _check_files(body: bytes) -> None:
    """Only files may take a body past the usual limit. They are measured where they lie, with no copy."""
    other_bytes = len(body)
    for file in _FILE.finditer(body):
        start, end = file.span("content")
        other_bytes -= end - start
        characters = end - start - sum(size * body.count(mark, start, end) for mark, size in _NOT_CONTENT.items())
        key = file["key"].decode()
        try:
            check_size(characters * 3 // 4, _MOST_BYTES_OF[key])
        except ValidationError as problem:
            raise ValidationError({"renditions" if key == "file" else key: problem}) from None
    if other_bytes > MAX_BODY_BYTES:
        message = f"Apart from its files, the body is larger than the limit of {MAX_BODY_BYTES:,} bytes."
        raise ApiError(413, "body_too_large", message)
