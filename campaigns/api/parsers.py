import json
from typing import IO, Any

from rest_framework.exceptions import ParseError
from rest_framework.parsers import JSONParser


class ExactJSONParser(JSONParser):
    """Numbers with a fraction stay text, so that money never passes through a float."""

    def parse(self, stream: IO[Any], media_type: str | None = None, parser_context: Any = None) -> Any:
        try:
            document = json.loads(stream.read(), parse_float=str, parse_constant=str)
            json.dumps(document, ensure_ascii=False).encode()  # half a surrogate pair can be neither stored nor shown
        except ValueError as problem:
            raise ParseError(f"The body is not valid JSON: {problem}") from None
        return document
