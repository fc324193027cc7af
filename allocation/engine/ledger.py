"""An exact, in-memory account of what has been used of each limit. The Redis ledger makes the same checks."""

from collections import defaultdict
from itertools import accumulate

from allocation.engine.model import Candidate, Limits
from allocation.engine.reasons import Reason


class Ledger:
    def __init__(self, limits: Limits) -> None:
        self.limits = limits
        self.slots_used = [0] * len(limits.periods)
        self.exposure_used: defaultdict[int, int] = defaultdict(int)
        self.spent: defaultdict[int, int] = defaultdict(int)
        self.spent_by_period: defaultdict[int, list[int]] = defaultdict(lambda: [0] * len(limits.periods))
        self._latest_period = 0

    def money_left(self, budget: int, period: int) -> int:
        limits = self.limits.budgets[budget]
        if not limits.carry_over:
            return min(limits.total - self.spent[budget], limits.paced[period] - self.spent_by_period[budget][period])
        if period >= self._latest_period:
            return limits.released[period] - self.spent[budget]
        # Out of time order, money that a later period has already carried over is gone.
        spent_by = list(accumulate(self.spent_by_period[budget]))
        return min(map(int.__sub__, limits.released[period:], spent_by[period:]))

    def refusal(self, candidate: Candidate, period: int) -> Reason | None:
        """The first limit that one more placement of this candidate would break."""
        limits = self.limits.budgets[candidate.budget]
        slots, exposure = self.limits.periods[period].slots, self.limits.exposure[limits.exchange]
        if slots is not None and self.slots_used[period] >= slots:
            return Reason.SLOTS
        if exposure is not None and self.exposure_used[limits.exchange] >= exposure:
            return Reason.EXPOSURE
        if candidate.expense > limits.total - self.spent[candidate.budget]:
            return Reason.BUDGET
        if candidate.expense > self.money_left(candidate.budget, period):
            return Reason.PACING
        return None

    def room(self, candidate: Candidate, period: int, wanted: int) -> int:
        """How many placements of this candidate fit, up to `wanted`."""
        exchange = self.limits.budgets[candidate.budget].exchange
        if (slots := self.limits.periods[period].slots) is not None:
            wanted = min(wanted, slots - self.slots_used[period])
        if (exposure := self.limits.exposure[exchange]) is not None:
            wanted = min(wanted, exposure - self.exposure_used[exchange])
        if candidate.expense and wanted > 0:
            wanted = min(wanted, self.money_left(candidate.budget, period) // candidate.expense)
        return max(wanted, 0)

    def charge(self, candidate: Candidate, period: int, count: int = 1) -> None:
        self.slots_used[period] += count
        self.exposure_used[self.limits.budgets[candidate.budget].exchange] += count
        self.spent[candidate.budget] += count * candidate.expense
        self.spent_by_period[candidate.budget][period] += count * candidate.expense
        self._latest_period = max(self._latest_period, period)
