"""What one placement earns and costs."""

from collections.abc import Callable
from decimal import Context, Decimal
from math import nan
from typing import NamedTuple

from campaigns.units.money import EXACT, MAX_MICROS, MAX_UNITS, NumberError, parse_amount, parse_rate, to_micros

# The paper's U, V and Z. NaN stands for a ratio whose denominator is zero.
Ratios = tuple[float, float, float]
NO_RATIOS: Ratios = (nan, nan, nan)  # undefined, so the thresholds let them pass

ZERO = Decimal(0)
_RATIO = Context(prec=15)  # a float holds no more, and converts that many quickly


class Terms(NamedTuple):
    """An offer's prices and rates, per placement."""

    imp_price: Decimal = ZERO
    bid: Decimal = ZERO
    ctr: Decimal = ZERO
    ctr_price: Decimal = ZERO
    conversion_rate: Decimal = ZERO
    conversion_price: Decimal = ZERO
    cost: Decimal = ZERO


TERM_PARSERS: dict[str, Callable[[str], Decimal]] = {
    name: parse_rate if name in ("ctr", "conversion_rate") else parse_amount for name in Terms._fields
}


class Price(NamedTuple):
    revenue: int
    expense: int
    ratios: Ratios


def price(terms: Terms) -> Price:
    imp_price, bid, ctr, ctr_price, conversion_rate, conversion_price, cost = terms
    clicks = EXACT.multiply(ctr, ctr_price)
    conversions = EXACT.multiply(conversion_rate, conversion_price) if conversion_rate else ZERO
    revenue = to_micros(EXACT.add(EXACT.add(imp_price, bid), EXACT.add(clicks, conversions) if conversions else clicks))
    expense = revenue + to_micros(cost) if cost else revenue
    if expense > MAX_MICROS:
        raise NumberError(f"has prices that add up to more than {MAX_UNITS:,}, the largest amount")
    return Price(revenue, expense, (_ratio(conversions, clicks), _ratio(imp_price, bid), _ratio(conversion_rate, ctr)))


def _ratio(numerator: Decimal, denominator: Decimal) -> float:
    if not denominator:
        return nan
    # Dividing before converting makes equal ratios, such as 3/1 and 0.3/0.1, the same float.
    return min(float(_RATIO.divide(numerator, denominator)), 1e300) if numerator else 0.0
