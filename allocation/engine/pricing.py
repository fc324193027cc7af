"""What one placement earns and costs."""

from collections.abc import Callable
from decimal import Decimal
from math import nan
from typing import NamedTuple

from campaigns.money import EXACT, MAX_MICROS, MAX_UNITS, NumberError, parse_amount, parse_rate, to_micros

# The paper's U, V and Z. NaN stands for a ratio whose denominator is zero.
Ratios = tuple[float, float, float]

ZERO = Decimal(0)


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
    clicks = EXACT.multiply(terms.ctr, terms.ctr_price)
    conversions = EXACT.multiply(terms.conversion_rate, terms.conversion_price)
    revenue = to_micros(EXACT.add(EXACT.add(terms.imp_price, terms.bid), EXACT.add(clicks, conversions)))
    expense = revenue + to_micros(terms.cost)
    if expense > MAX_MICROS:
        raise NumberError(f"has prices that add up to more than {MAX_UNITS:,}, the largest amount")
    ratios = _ratio(conversions, clicks), _ratio(terms.imp_price, terms.bid), _ratio(terms.conversion_rate, terms.ctr)
    return Price(revenue, expense, ratios)


def _ratio(numerator: Decimal, denominator: Decimal) -> float:
    # Dividing before converting makes equal ratios, such as 3/1 and 0.3/0.1, the same float.
    return min(float(numerator / denominator), 1e300) if denominator else nan
