"""Languages, by their names."""

from functools import cache

import pycountry

from campaigns.reading.words import by_spelling, plain

_OTHER_NAMES = {
    "bn": "Bangla",
    "de": "Deutsch",
    "el": "Greek",
    "es": "Español, Castilian",
    "fa": "Farsi",
    "fr": "Français",
    "it": "Italiano",
    "ja": "日本語",
    "ko": "한국어",
    "nl": "Nederlands",
    "pa": "Punjabi",
    "pl": "Polski",
    "ps": "Pashto",
    "pt": "Português",
    "ru": "Русский",
    "sl": "Slovene",
    "sv": "Svenska",
    "tr": "Türkçe",
    "zh": "Mandarin, 中文",
}


@cache
def _codes() -> dict[str, str]:
    common = [language for language in pycountry.languages if hasattr(language, "alpha_2")]
    names = {plain(language.name.partition(" (")[0]): language.alpha_2 for language in common}
    return names | by_spelling(_OTHER_NAMES) | {"filipino": "fil"}


def find_language(name: str) -> str | None:
    return _codes().get(plain(name))
