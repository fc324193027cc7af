"""An app's bundle, from the address of its store page or its site."""

import re

_STORE_PAGE = re.compile(
    r"(?:https?://)?(?:play\.google\.com/\S*[?&]id=([\w.]+)|(?:apps|itunes)\.apple\.com/\S*\bid([0-9]+))\S*"
)
_HOME_PAGE = re.compile(r"https?://(?:www\.)?([\w.-]+)/?")
_BUNDLE = re.compile(r"[\w-]+(\.[\w-]+)+|[0-9]+|b0[0-9a-z]{8}")  # or a store's id: Apple's and Roku's, or Amazon's


def spell_app(text: str) -> str:
    text = text.casefold()
    found = _STORE_PAGE.fullmatch(text) or _HOME_PAGE.fullmatch(text)
    return next(filter(None, found.groups())) if found else text


def looks_like_a_bundle(text: str) -> bool:
    return _BUNDLE.fullmatch(text) is not None
