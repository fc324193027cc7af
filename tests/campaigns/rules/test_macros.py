import pytest

from campaigns.rules.macros import Meaning, fill_macros, macros_in

VALUES = {Meaning.CLICK: "https://us.test/c", Meaning.CACHE_BUSTER: "7", Meaning.CONSENT: "C"}


@pytest.mark.parametrize(
    ("written", "filled"),
    [
        ('"%%CLICK_URL_UNESC%%"', '"https://us.test/c"'),
        ("${CLICK_URL}https://shop.test", "https://us.test/c/https://shop.test"),
        ("click=${CLICK_URL_ENC};ord=[timestamp]", "click=https%3A%2F%2Fus.test%2Fc%2F;ord=7"),
        ("%%CLICK_URL_ESC_ESC%%", "https%253A%252F%252Fus.test%252Fc"),
        ("%%CACHEBUSTER%%${CACHEBUSTER}[CACHEBUSTING]", "777"),
        ("${GDPR_CONSENT_755}", "C"),
        ("https://a.test/ord[timestamp]?a=[CACHE-BUSTER]", "https://a.test/ord7?a=7"),
    ],
)
def test_a_macro_is_filled(written, filled):
    assert fill_macros(written, VALUES) == filled


@pytest.mark.parametrize("script", ["colours[random]", "`${timestamp}`", "f()[timestamp]", "width:100%%", "{color}"])
def test_a_scripts_own_text_is_neither_filled_nor_warned_of(script):
    assert fill_macros(script, VALUES) == script
    assert macros_in([script]) == ([], [])


def test_an_unknown_macro_is_told_from_a_known_one():
    found = macros_in(["${CLICK_URL} %%PATTERN:age%%", "?a=${CLICK_URL}&b=[APP_NAME]"])
    assert found.known == ["${CLICK_URL}"]
    assert found.unknown == ["%%PATTERN:age%%", "[APP_NAME]"]


def test_a_click_id_is_known_only_in_a_destination():
    url = "https://a.test/?id={click_id}"
    assert macros_in([url]).unknown == macros_in([], destinations=[url]).known == ["{click_id}"]
