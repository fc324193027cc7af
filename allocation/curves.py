"""Divides a day's money between its periods."""

from collections.abc import Sequence
from fractions import Fraction
from itertools import accumulate, pairwise
from math import lcm
from typing import NamedTuple

from campaigns.rules.pacing import Pacing, parse_percentages, period_shares, running_shares, split, split_running
from campaigns.rules.schedules import Hours
from campaigns.units.horizons import Horizon

Curve = tuple[Fraction, ...]
EVEN: Curve = (Fraction(1),)
# Of a day's money. Even pacing promises to stay within 5 points, and clicks bill unevenly, so they get half.
HEAD_START = Fraction(1, 20)
HEAD_START_WITH_CLICKS = Fraction(1, 40)
HEAD_START_GAIN = Fraction(1, 4)  # it is built up by going this much faster, so that a day starts with no burst


class Pace(NamedTuple):
    """All that the shape of a budget's day depends on."""

    pacing: Pacing
    percentages: str
    carry_over: bool
    hours: Hours | None = None  # None if it pays for more than campaigns, and so can be spent at any time
    head_start: Fraction = Fraction(0)  # where what it leaves today cannot be made up tomorrow


class Curves:
    """For one horizon. Most budgets have the same pace, so each is worked out once."""

    def __init__(self, horizon: Horizon, traffic: Sequence[int]) -> None:
        self._horizon = horizon
        whole = sum(traffic)
        self._traffic = tuple(Fraction(part, whole) for part in traffic)
        self._shares: dict[Pace, Curve] = {}
        self._running: dict[Pace, tuple[list[int], int]] = {}

    def split(self, amount: int, pace: Pace) -> tuple[int, ...]:
        if pace not in self._shares:
            self._shares[pace] = self._shares_of(pace)
            self._running[pace] = running_shares(self._shares[pace])
        if pace.carry_over:
            return split_running(amount, *self._running[pace])
        return split(amount, self._shares[pace])

    def early(self, paced: Sequence[int], pace: Pace) -> tuple[int, ...]:
        """The running total that may be spent while a budget waits for its hours. Empty if it never waits.

        A device whose clock was not foreseen meets those hours sooner. It may draw on the next open period's money,
        as fast as if there were no hours. Other devices see no difference, since they cannot be served until then.
        """
        if not pace.carry_over or pace.hours is None or all(pace.hours):
            return ()
        by_next_opening = list(accumulate(paced))
        for period in reversed(range(len(paced) - 1)):
            if not paced[period]:
                by_next_opening[period] = by_next_opening[period + 1]
        all_day = self.split(sum(paced), Pace(pace.pacing, pace.percentages, carry_over=True))
        return tuple(map(min, by_next_opening, accumulate(all_day)))

    def _shares_of(self, pace: Pace) -> Curve:
        if pace.pacing is Pacing.ASAP:
            return (Fraction(1), *(Fraction(0),) * (len(self._horizon.spans) - 1))
        curve = self._curve_of(pace)
        if pace.hours is None:
            return period_shares(curve, self._horizon)
        shares = self._within(curve, pace.hours)
        # Running ahead needs carry-over: without it, money that is released early is only lost early.
        if pace.pacing is Pacing.CUSTOM or not pace.carry_over:
            return shares
        if pace.pacing is Pacing.EVEN and self._traffic:
            shares = _earlier_of(shares, _less_when_quiet(shares, self._within(self._traffic, pace.hours)))
        return _with_head_start(shares, pace.head_start) if pace.head_start else shares

    def _curve_of(self, pace: Pace) -> Curve:
        if pace.pacing is Pacing.CUSTOM:
            return tuple(part / 100 for part in parse_percentages(pace.percentages)) or EVEN
        return (pace.pacing is Pacing.TRAFFIC and self._traffic) or EVEN

    def _within(self, curve: Curve, hours: Hours) -> Curve:
        """Each period's share, with the curve's whole sum in these hours, unless it has nothing there."""
        if len(set(hours)) > 1:
            slices = lcm(len(curve), len(hours))
            kept = tuple(curve[n * len(curve) // slices] * hours[n * len(hours) // slices] for n in range(slices))
            shares = period_shares(kept, self._horizon)
            if any(shares):
                return _scaled(shares, sum(curve, Fraction(0)))
        return period_shares(curve, self._horizon)


def _less_when_quiet(even: Curve, traffic: Curve) -> Curve:
    """Quiet periods count for less. Busy ones count for no more, or this would be pacing by traffic."""
    shares = tuple(map(min, even, traffic))
    return _scaled(shares, Fraction(1)) if any(shares) else even


def _earlier_of(one: Curve, other: Curve) -> Curve:
    return _steps(list(map(max, accumulate(one), accumulate(other))))


def _with_head_start(shares: Curve, head_start: Fraction) -> Curve:
    """So that a day whose traffic fades without warning still spends its money."""
    return _steps([min(due + min(due * HEAD_START_GAIN, head_start), Fraction(1)) for due in accumulate(shares)])


def _scaled(shares: Curve, total: Fraction) -> Curve:
    factor = total / sum(shares)
    return tuple(share * factor for share in shares)


def _steps(running: Sequence[Fraction]) -> Curve:
    return tuple(after - before for before, after in pairwise([Fraction(0), *running]))
