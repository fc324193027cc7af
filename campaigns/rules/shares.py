"""A publisher's share of revenue, in basis points. None is no share: nothing is earned, and prices are gross."""

from collections.abc import Iterable
from datetime import date

from msgspec import Struct

WHOLE = 10_000
# Above any price, and still small enough to store.
UNREACHABLE_FLOOR = 2**62


class ShareRule(Struct, frozen=True, array_like=True):
    app_id: int | None  # None is all of the publisher's apps
    start_date: date | None
    basis_points: int


def share_on(day: date, app_id: int | None, rules: Iterable[ShareRule]) -> int | None:
    """The app's own latest share, or else its publisher's."""
    begun = [rule for rule in rules if rule.app_id in (None, app_id) and (rule.start_date or day) <= day]
    if not begun:
        return None
    return max(begun, key=lambda rule: (rule.app_id is not None, rule.start_date or date.min)).basis_points


def earnings_of(revenue: int, share: int | None) -> int:
    """Rounded down to the micro. The tenant's margin is the rest."""
    return revenue * (share or 0) // WHOLE


def net_price(revenue: int, share: int | None) -> int:
    return revenue if share is None else earnings_of(revenue, share)


def gross_floor(net_floor: int, share: int | None) -> int:
    """What a buyer must pay per thousand, for each impression to earn the publisher its floor."""
    if share is None or share == WHOLE or not net_floor:
        return net_floor
    if share == 0:
        return UNREACHABLE_FLOOR
    in_whole_micros_each = _rounded_up(net_floor, 1000) * 1000
    return _rounded_up(in_whole_micros_each * WHOLE, share)


def _rounded_up(numerator: int, denominator: int) -> int:
    return -(-numerator // denominator)
