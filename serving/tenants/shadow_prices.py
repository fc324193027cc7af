"""What each budget's money is worth just now, so that the shortlist can rank ads as the policy will.

It goes by the spend that this worker last saw. What other workers have spent since makes a budget look too cheap, so it
is shortlisted, and its true spend is then read.
"""

from collections.abc import Iterable

import numpy as np

from allocation.engine.adaptive.policy import Adaptive
from allocation.engine.ledger import Ledger
from allocation.engine.model import Candidate, Floats, Ints, Limits
from allocation.engine.pricing import NO_RATIOS
from serving.tenants.ledger_view import LedgerView

# Money gets cheaper as time runs out, so every budget is priced again this often, a few in each auction.
SWEEP = 20_000_000
MOST_IN_ONE_AUCTION = 64
SPENT = -1e6  # the margin of a budget that cannot pay


class ShadowPrices:
    def __init__(self, limits: Limits, budgets: Ints, expenses: Floats) -> None:
        """`budgets` and `expenses` are each ad's. A budget is priced for its cheapest ad."""
        cheapest = np.full(len(limits.budgets), np.inf)
        np.minimum.at(cheapest, budgets[expenses > 0], np.ceil(expenses[expenses > 0]))
        self._expenses = {budget: int(cheapest[budget]) for budget in np.flatnonzero(cheapest < np.inf).tolist()}
        self._in_turn = list(self._expenses)
        self._next = 0
        self._period: int | None = None
        self._swept_at = 0
        self._unswept = 0.0
        self._seen = Ledger(limits)
        # By budget, the part of its revenue that is left after the price. The last is for ads with no budget.
        self.margins = np.ones(len(limits.budgets) + 1)

    def remember(self, earlier: "ShadowPrices") -> None:
        """What was seen under other rules or rates of the same day."""
        limits = self._seen.limits
        earlier_limits = earlier._seen.limits
        if [period.start for period in limits.periods] != [period.start for period in earlier_limits.periods]:
            return
        positions = {budget_id: position for position, budget_id in enumerate(limits.budget_ids)}
        for budget, by_period in list(earlier._seen.spent_by_period.items()):
            if (position := positions.get(earlier_limits.budget_id(budget))) is not None:
                self._seen.spent[position] = earlier._seen.spent[budget]
                self._seen.spent_by_period[position] = by_period

    def note(self, view: LedgerView, budgets: Iterable[int], policy: Adaptive, at: int) -> None:
        """Takes these budgets' spend from the view, and prices them and those whose turn it is."""
        seen = self._seen
        period = view.period
        changed = [budget for budget in budgets if view.has_read(budget) and view.spent[budget] != seen.spent[budget]]
        for budget in changed:
            seen.spent[budget] = view.spent[budget]
            seen.spent_by_period[budget][period] = view.spent_by_period[budget][period]
        self._price(
            [budget for budget in changed if budget in self._expenses] + self._due(period, at), policy, period, at
        )

    def clear(self) -> None:
        """For a policy that prices nothing."""
        if self._period is not None:
            self.margins.fill(1)
            self._period = None

    def _due(self, period: int, at: int) -> list[int]:
        total = len(self._in_turn)
        elapsed = abs(at - self._swept_at) if period == self._period else SWEEP
        self._period = period
        self._swept_at = at
        self._unswept = min(self._unswept + total * elapsed / SWEEP, total)
        count = min(int(self._unswept), MOST_IN_ONE_AUCTION)
        self._unswept -= count
        first = self._next
        self._next += count
        return [self._in_turn[turn % total] for turn in range(first, self._next)]

    def _price(self, budgets: list[int], policy: Adaptive, period: int, at: int) -> None:
        if not budgets:
            return
        candidates = [Candidate(each, self._expenses[each], self._expenses[each], NO_RATIOS) for each in budgets]
        for candidate, score in zip(candidates, policy.scores(candidates, self._seen, period, at), strict=True):
            is_spent = self._seen.refusal(candidate, period)
            self.margins[candidate.budget] = SPENT if is_spent else score / candidate.revenue
