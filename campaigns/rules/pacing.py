"""How a budget is spread over its days, and a day's money over its periods. All of it is exact."""

import re
from collections.abc import Sequence
from decimal import Decimal
from enum import StrEnum
from fractions import Fraction
from functools import lru_cache
from itertools import accumulate, pairwise
from math import lcm

from campaigns.units.horizons import MINUTES_PER_DAY, Horizon

# Percentages that were rounded one by one may miss 100 by this much. The total is enforced regardless.
PERCENT_ROUNDING = 1
MOST_PERCENTAGES = 2000  # a scenario's periods
LONGEST_PERCENTAGES = 250_000  # characters

_PERCENTAGE = re.compile(r"([0-9]{1,3}(\.[0-9]{1,48})?|\.[0-9]{1,48}|[0-9]{1,60}/[1-9][0-9]{0,59})%?")


class Pacing(StrEnum):
    EVEN = "even"
    TRAFFIC = "traffic"
    CUSTOM = "custom"
    ASAP = "asap"


def split_percentages(text: str) -> list[str]:
    return re.sub(r"[,;]", " ", text).split()


@lru_cache(maxsize=1024)
def parse_percentages(text: str) -> tuple[Fraction, ...]:
    """Decimals, or exact fractions such as 100/3."""
    words = split_percentages(text)
    for word in words:
        if not _PERCENTAGE.fullmatch(word):
            raise ValueError(f"{word[:20]!r} is not a percentage such as 12.5.")
    return tuple(Fraction(word.removesuffix("%")) for word in words)


def format_percentages(percentages: Sequence[Fraction]) -> str:
    """Text that `parse_percentages` reads back exactly."""
    decimals = (Decimal(part.numerator) / part.denominator for part in percentages)
    return " ".join(
        f"{decimal:f}" if decimal == part else str(part) for decimal, part in zip(decimals, percentages, strict=True)
    )


def split(amount: int, shares: Sequence[Fraction]) -> tuple[int, ...]:
    return tuple(amount * share.numerator // share.denominator for share in shares)


def running_shares(shares: Sequence[Fraction]) -> tuple[list[int], int]:
    """The running totals, as numerators over one denominator."""
    whole = lcm(*(share.denominator for share in shares))
    return list(accumulate(share.numerator * whole // share.denominator for share in shares)), whole


def split_running(amount: int, numerators: Sequence[int], whole: int) -> tuple[int, ...]:
    """For carry-over. It rounds the running total instead of each part, so that no micro is left behind."""
    running = [amount * part // whole for part in numerators]
    return tuple(after - before for before, after in pairwise([0, *running]))


def period_shares(curve: tuple[Fraction, ...], horizon: Horizon) -> tuple[Fraction, ...]:
    """Each period's part of a curve, keeping the curve's sum.

    The curve's values cover equal slices of the wall clock's day, so it fits any period length and any day.
    For listed periods it has one value a period; any other length is spread evenly.
    """
    count = len(horizon.spans)
    total = sum(curve, Fraction(0))
    if horizon.wall_minutes is None:
        return curve if len(curve) == count else (total / count,) * count
    numerators, _ = running_shares(curve)
    before = [0, *numerators]
    weights = [
        (_area(before, last) - _area(before, first)) * (end - start)
        for (first, last), (start, end) in zip(horizon.wall_minutes, horizon.spans, strict=True)
    ]
    whole = sum(weights) or 1
    return tuple(Fraction(weight * total.numerator, whole * total.denominator) for weight in weights)


def _area(before: Sequence[int], minute: int) -> int:
    """In proportion to how much of a curve lies before this minute, given how much lies before each of its slices."""
    slices, part = divmod(minute * (len(before) - 1), MINUTES_PER_DAY)
    area = before[slices] * MINUTES_PER_DAY
    if part:
        area += (before[slices + 1] - before[slices]) * part
    return area
