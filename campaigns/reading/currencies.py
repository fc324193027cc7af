"""Currency signs, codes and names, as they are written beside an amount."""

import unicodedata
from functools import cache

import pycountry

_DOLLARS = "USD CAD AUD NZD SGD HKD TWD MXN ARS CLP COP UYU DOP BRL JMD TTD BBD BSD BMD BZD KYD XCD FJD NAD BND"
# The likeliest currency comes first, and is the one that an error names.
_SIGNS = {
    "$ dollar dollars": _DOLLARS,
    "us$ $us": "USD",
    "c$ ca$ can$": "CAD",
    "a$ au$": "AUD",
    "nz$": "NZD",
    "hk$": "HKD",
    "s$": "SGD",
    "nt$": "TWD",
    "mx$": "MXN",
    "r$": "BRL",
    "€ euro euros": "EUR",
    "£ pound pounds": "GBP EGP GIP",
    "¥": "JPY CNY",
    "円 yen": "JPY",
    "元 rmb yuan": "CNY",
    "₹": "INR",
    "rs": "INR PKR LKR NPR",
    "kr": "SEK NOK DKK ISK",
    "fr sfr": "CHF",
    "zł": "PLN",
    "kč": "CZK",
    "rp": "IDR",
    "rm": "MYR",
    "₩": "KRW",
    "₽": "RUB",
    "₺": "TRY",
    "₪": "ILS",
    "₫": "VND",
    "฿": "THB",
    "₱": "PHP",
    "₦": "NGN",
    "₴": "UAH",
}
_BY_SIGN = {sign: tuple(codes.split()) for signs, codes in _SIGNS.items() for sign in signs.split()}


@cache
def _iso_codes() -> frozenset[str]:
    return frozenset(currency.alpha_3 for currency in pycountry.currencies)


def currencies_of(sign: str) -> tuple[str, ...]:
    """Those that a sign, code or name can stand for. None, if it is no currency."""
    if known := _BY_SIGN.get(sign.casefold().removesuffix(".")):
        return known
    code = sign.upper().replace("$", "").strip()
    if len(code) == 3 and code in _iso_codes():
        return (code,)
    return (sign,) if len(sign) == 1 and unicodedata.category(sign) == "Sc" else ()


def check_currency(sign: str, currency: str) -> None:
    """The message completes a sentence that begins with the amount."""
    meant = currencies_of(sign)
    if not meant:
        raise ValueError(f"must be in {currency}, not {sign[:40]!r}")
    if currency not in meant:
        named = meant[0] if meant[0] == sign.upper() else f"{meant[0]} ({sign})"
        raise ValueError(f"is in {named}, but amounts here are in {currency}; convert it to {currency}")
