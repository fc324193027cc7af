"""How a budget is spread over its days, and a day's money over its periods. All of it is exact."""

from collections.abc import Sequence
from fractions import Fraction
from functools import lru_cache
from itertools import accumulate

from campaigns.horizons import MINUTES_PER_DAY, Horizon

# Percentages that were rounded one by one may miss 100 by this much. The total is enforced regardless.
PERCENT_ROUNDING = 1


def split(amount: int, shares: Sequence[Fraction]) -> tuple[int, ...]:
    return tuple(amount * share.numerator // share.denominator for share in shares)


def split_with_carry_over(amount: int, shares: Sequence[Fraction]) -> tuple[int, ...]:
    """Rounds the running total instead of each part, so that no micro is left behind."""
    running = split(amount, _running_shares(tuple(shares)))
    return tuple(map(int.__sub__, running, (0, *running)))


@lru_cache(maxsize=1024)
def _running_shares(shares: tuple[Fraction, ...]) -> tuple[Fraction, ...]:
    return tuple(accumulate(shares))


@lru_cache(maxsize=1024)
def period_shares(curve: tuple[Fraction, ...], horizon: Horizon) -> tuple[Fraction, ...]:
    """Each period's part of a curve, keeping the curve's sum.

    The curve's values cover equal slices of the wall clock's day, so it fits any period length and any day.
    For listed periods it has one value a period; any other length is spread evenly.
    """
    count, total = len(horizon.spans), sum(curve, Fraction(0))
    if horizon.wall_minutes is None:
        return curve if len(curve) == count else (total / count,) * count
    weights = [
        (_area(curve, last) - _area(curve, first)) * (end - start)
        for (first, last), (start, end) in zip(horizon.wall_minutes, horizon.spans, strict=True)
    ]
    whole = sum(weights) or 1
    return tuple(weight * total / whole for weight in weights)


def _area(curve: Sequence[Fraction], minute: int) -> Fraction:
    slices, part = divmod(minute * len(curve), MINUTES_PER_DAY)
    return sum(curve[:slices], Fraction(0)) + (curve[slices] * part / MINUTES_PER_DAY if part else 0)
