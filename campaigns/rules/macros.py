"""The macros that other ad servers and agencies put in their tags, and what each stands for."""

import re
from collections.abc import Iterable, Mapping
from enum import Enum, auto
from typing import NamedTuple
from urllib.parse import quote


class Meaning(Enum):
    CLICK = auto()
    DESTINATION = auto()
    CACHE_BUSTER = auto()
    GDPR = auto()
    CONSENT = auto()
    US_PRIVACY = auto()
    GPP = auto()
    GPP_SECTIONS = auto()

    __hash__ = object.__hash__  # an enum's own is slow


class Macro(NamedTuple):
    meaning: Meaning
    escapes: int = 0  # how many times its value is percent-encoded


class MacroUse(NamedTuple):
    known: list[str]
    unknown: list[str]


_SPELLINGS = {
    Macro(Meaning.CLICK): """{click_url} %%CLICK_URL_UNESC%% %%CLICK_URL%% ${CLICK_URL} {CLICK_URL} [CLICK_URL]
        %click_url_unesc% [UNENCODED_CLICK_REDIRECT] %%TTD_CLK%% {clickurl}""",
    Macro(Meaning.CLICK, 1): """%%CLICK_URL_ESC%% ${CLICK_URL_ENC} {CLICK_URL_ENC} [CLICK_URL_ENC] %click_url_esc%
        [ENCODED_CLICK_REDIRECT] %%TTD_CLK_ESC%% {clickurl_enc}""",
    Macro(Meaning.CLICK, 2): "%%CLICK_URL_ESC_ESC%% ${CLICK_URL_ENC_ENC} %click_url_esc_esc%",
    Macro(Meaning.DESTINATION): "%%DEST_URL%% %%DEST_URL_UNESC%%",
    Macro(Meaning.DESTINATION, 1): "%%DEST_URL_ESC%%",
    Macro(Meaning.DESTINATION, 2): "%%DEST_URL_ESC_ESC%%",
    Macro(Meaning.CACHE_BUSTER): """%%CACHEBUSTER%% ${CACHEBUSTER} {CACHEBUSTER} [CACHEBUSTER] [cachebuster]
        [CACHEBUSTING] [timestamp] [TIMESTAMP] ${TIMESTAMP} [RANDOM] [random] [RANDOM_NUMBER] ${RANDOM}
        %%TTD_CACHEBUSTER%% [%tp_rand%] {cachebuster} [CACHE-BUSTER] [CACHE_BUSTER]""",
    Macro(Meaning.GDPR, 1): "${GDPR} ${GDPR_APPLIES}",
    Macro(Meaning.CONSENT, 1): "${GDPR_CONSENT} [GDPRCONSENT]",
    Macro(Meaning.US_PRIVACY, 1): "${US_PRIVACY}",
    Macro(Meaning.GPP, 1): "${GPP_STRING}",
    Macro(Meaning.GPP_SECTIONS, 1): "${GPP_SID}",
}
_MACROS = {spelling: macro for macro, spellings in _SPELLINGS.items() for spelling in spellings.split()}
_VENDOR_ID = re.compile(r"(?:(?<=CONSENT)|(?<=GPP_STRING))_\d{1,5}(?=\})")
_SHAPE = re.compile(
    r"%%[A-Za-z][\w:]{2,60}%%|%click_\w{1,20}%|\$?\{\w{3,60}\}|\[%\w{3,60}%\]|\[[\w-]{3,60}\]", re.ASCII
)
_IN_CAPITALS = re.compile(r"\W+[A-Z][A-Z0-9_-]+\W")  # which a script's own `${name}` seldom is
_ENDS_A_NAME = re.compile(r"[\w)\]]")
_BETWEEN_WORDS = re.compile(r"""["'`\s<>]""")
_LONGEST_URL_START = 500
_ENDS_A_LINK = re.compile(r"""["'`\s<>?#)\\]|\Z""")


def _macro_of(spelling: str) -> Macro | None:
    return _MACROS.get(spelling) or _MACROS.get(_VENDOR_ID.sub("", spelling))


def _is_in_a_url(found: re.Match[str]) -> bool:
    before = found.string[max(found.start() - _LONGEST_URL_START, 0) : found.start()]
    return "//" in _BETWEEN_WORDS.split(before)[-1]


def _is_a_scripts_index(found: re.Match[str]) -> bool:
    """As in `colours[random]`."""
    follows_a_name = found.start() > 0 and _ENDS_A_NAME.match(found.string, found.start() - 1)
    return found[0][0] == "[" and bool(follows_a_name) and not _is_in_a_url(found)


def _candidates(text: str) -> list[re.Match[str]]:
    return [found for found in _SHAPE.finditer(text) if not _is_a_scripts_index(found)]


def has_click_macro(text: str) -> bool:
    macros = filter(None, (_macro_of(found[0]) for found in _candidates(text)))
    return any(macro.meaning is Meaning.CLICK for macro in macros)


def macros_in(texts: Iterable[str], destinations: Iterable[str] = ()) -> MacroUse:
    """Only a destination is given `{click_id}`."""
    known = []
    unknown = []
    for text, is_destination in [*((each, False) for each in texts), *((each, True) for each in destinations)]:
        for found in _candidates(text):
            spelling = found[0]
            if _macro_of(spelling) or (is_destination and spelling == "{click_id}"):
                known.append(spelling)
            elif "%" in spelling or _IN_CAPITALS.fullmatch(spelling) or _is_in_a_url(found):
                unknown.append(spelling)
    return MacroUse(list(dict.fromkeys(known)), list(dict.fromkeys(unknown)))


def fill_macros(text: str, values: Mapping[Meaning, str]) -> str:
    """One that has no value is left as it is."""
    if not values:
        return text

    def value_of(found: re.Match[str]) -> str:
        macro = _macro_of(found[0])
        if macro is None or macro.meaning not in values or _is_a_scripts_index(found):
            return found[0]
        value = values[macro.meaning]
        if macro.meaning is Meaning.CLICK and not _ENDS_A_LINK.match(text, found.end()):
            value += "/"  # or what follows would run into the link's token
        for _ in range(macro.escapes):
            value = quote(value, safe="")
        return value

    return _SHAPE.sub(value_of, text)
