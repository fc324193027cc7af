"""OpenRTB's macros, in notice URLs and markup."""

import re
from collections.abc import Mapping
from decimal import Decimal
from urllib.parse import quote

from serving.bidders.bids import Bid, Loss
from serving.openrtb.fields import text

_MACRO = re.compile(r"(?:\$\{|%24%7B|\$%7B)AUCTION_([A-Z_]+)(?:\}|%7D)")


def filled(template: str, values: Mapping[str, str]) -> str:
    """Values are percent-encoded, in markup too, so that an id cannot break out of a URL or a tag."""
    return _MACRO.sub(lambda macro: quote(values[macro[1]], safe="") if macro[1] in values else macro[0], template)


def _plain(number: Decimal) -> str:
    return f"{round(number, 6).normalize():f}"


def macros(bid: Bid, request_id: str, rate: Decimal | None, to_win: int | None, *, is_test: bool) -> dict[str, str]:
    """All but IMP_TS. Prices are per thousand, in the bid's currency."""
    has_won = bid.loss in (None, Loss.WON)
    paid = min(Decimal(bid.clearing).scaleb(-3) / rate, bid.price) if has_won and rate else None
    return {
        "ID": request_id,
        "BID_ID": text(bid.answer.get("bidid")),
        "IMP_ID": text(bid.source.get("impid")),
        "SEAT_ID": bid.seat,
        "AD_ID": text(bid.source.get("adid")),
        "PRICE": "AUDIT" if is_test else "" if paid is None else _plain(paid),
        "CURRENCY": bid.currency,
        "MBR": "" if paid is None else _plain(paid / bid.price),
        "LOSS": str(int(bid.loss or 0)),
        "MIN_TO_WIN": _plain(Decimal(to_win).scaleb(-3) / rate) if rate and to_win is not None else "",
        "MULTIPLIER": "1" if has_won else "",
        "DISCOUNT_PCT": "",
        "DISCOUNT_CPM": "",
    }


def at_impression(template: str, at: int | None) -> str:
    return filled(template, {"IMP_TS": "" if at is None else str(at // 1000)})
