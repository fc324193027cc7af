"""Languages are matched by their primary subtag: en, for en-GB too."""

import re

import pycountry

from campaigns.reading.languages import find_language

_PRIMARY_SUBTAG = re.compile(r"([a-z]{2,3})(?:[-_]|$)")
_RENAMED = {"iw": "he", "in": "id", "ji": "yi"}  # Android still sends the old codes


def primary_language(tag: str) -> str:
    """Blank if it is no language tag."""
    found = _PRIMARY_SUBTAG.match(tag.lower())
    return _RENAMED.get(found[1], found[1]) if found else ""


def parse_language(text: str) -> str:
    if len(text) > 2 and (named := find_language(text)):
        return named
    code = primary_language(text)
    language = pycountry.languages.get(**{"alpha_3" if len(code) == 3 else "alpha_2": code})
    if language is None:
        raise ValueError("is not a language code such as en or de, or a language's name")
    # To take pt-BR for pt would buy more than was asked for.
    if len(text) > len(code):
        raise ValueError(f"is more than a language: use {code}, and target the country too")
    return str(getattr(language, "alpha_2", code))
