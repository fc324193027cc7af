"""What the planner hands to the adaptive policy, and how a value is looked up in it."""

from bisect import bisect_right
from dataclasses import dataclass
from enum import StrEnum


class Kind(StrEnum):
    MONEY = "money"  # of a budget: in a period, or over the horizon if it is hurried
    SLOTS = "slots"  # of a period
    EXPOSURE = "exposure"  # of an exchange, over the horizon
    GUARANTEE = "guarantee"  # the impressions still owed to an exchange


@dataclass(frozen=True)
class Sheet:
    """The value tables of one period, or of the horizon. Times count from the horizon's start, so it fits any day."""

    start: int
    end: int
    times: tuple[int, ...]  # of each row
    resources: tuple[tuple[Kind, int], ...]  # each with the id of its budget or exchange
    levels: bytes  # float32, by resource and level
    values: bytes  # float32, by resource, row and level

    def tables(self) -> dict[tuple[Kind, int], "Table"]:
        if not self.resources:
            return {}
        levels = memoryview(self.levels).cast("f")
        values = memoryview(self.values).cast("f")
        width = len(levels) // len(self.resources)
        size = width * len(self.times)
        return {
            resource: Table(levels[n * width : (n + 1) * width], values[n * size : (n + 1) * size])
            for n, resource in enumerate(self.resources)
        }

    def row_at(self, time: int) -> tuple[int, float]:
        """The row before this time, and how far it is toward the next."""
        times = self.times
        row = bisect_right(times, time, 1, len(times) - 1) - 1
        part = (time - times[row]) / (times[row + 1] - times[row] or 1)
        return row, 0.0 if part < 0 else 1.0 if part > 1 else part


@dataclass(frozen=True)
class Guarantee:
    exchange: int  # its id
    minimum: int
    expected: int  # the impressions that it is forecast to have had by the horizon's end

    @property
    def shortfall(self) -> int:
        return max(self.minimum - self.expected, 0)


@dataclass(frozen=True)
class Valuation:
    periods: tuple[Sheet, ...] = ()
    horizon: Sheet | None = None
    guarantee_bonus: float = 0.0  # the most that one owed impression is worth
    guarantees: tuple[Guarantee, ...] = ()


class Table:
    __slots__ = ("_levels", "_values")

    def __init__(self, levels: "memoryview[float]", values: "memoryview[float]") -> None:
        self._levels = levels
        self._values = values

    @property
    def top(self) -> float:
        return self._levels[-1]

    def cost(self, left: float, use: float, row: int, toward_next: float) -> float:
        """The value given up by using this much of what is left."""
        # Backtests spend a fifth of their time here, so it does without min, max and loops.
        levels = self._levels
        width = len(self._levels)
        thinning = 1.0
        if left > levels[-1]:  # more than was planned for, as after a budget is raised
            left, thinning = levels[-1], levels[-1] / left
        upper = bisect_right(levels, left, 0, width - 1)
        # Averaging over at least one level's width keeps a deep budget's price from moving in jumps.
        if (span := (levels[upper] - levels[upper - 1]) * left / levels[upper]) < use:
            span = use
        if span <= 0:
            return 0.0
        if (low := left - (use + span) / 2) < 0:
            low = 0.0
        difference = self._value(low + span, row, toward_next) - self._value(low, row, toward_next)
        return difference * thinning * use / span if difference > 0 else 0.0

    def _value(self, amount: float, row: int, toward_next: float) -> float:
        levels = self._levels
        values = self._values
        width = len(self._levels)
        level = bisect_right(levels, amount, 0, width - 1)
        at = row * width + level
        below = levels[level - 1]
        part = (amount - below) / (levels[level] - below)
        now = values[at - 1]
        later = values[at + width - 1]
        now += part * (values[at] - now)
        later += part * (values[at + width] - later)
        return now + toward_next * (later - now)
