"""What each budget's money is worth just now, so that the shortlist can rank ads as the policy will."""

from collections.abc import Iterable

import numpy as np

from allocation.engine.adaptive.policy import Adaptive
from allocation.engine.model import Candidate, Floats, Ints
from allocation.engine.pricing import NO_RATIOS
from serving.ledger.ledger import RedisLedger
from serving.tenants.ledger_view import LedgerView
from serving.tenants.today import Today

# Other workers spend, reservations expire and time runs out, so every budget is read and priced again this often.
SWEEP_SECONDS = 20
MOST_A_SECOND = 500
MOST_AT_ONCE = 64
MOST_BEHIND = 1000  # budgets that are read as fast as auctions come, as when a period starts
SPENT = -1e6  # the margin of a budget that cannot pay


class ShadowPrices:
    def __init__(self, budget_count: int, budgets: Ints, expenses: Floats) -> None:
        """`budgets` and `expenses` are each ad's. A budget is priced for its cheapest ad."""
        cheapest = np.full(budget_count, np.inf)
        np.minimum.at(cheapest, budgets[expenses > 0], np.ceil(expenses[expenses > 0]))
        self._in_turn = np.flatnonzero(cheapest < np.inf)
        self._expenses = np.where(cheapest < np.inf, cheapest, 0).astype(np.int64)
        self._spent: dict[int, int] = {}  # when each was last priced
        self._next = 0
        self._period: int | None = None
        self._swept_at = 0
        self._unswept = 0.0
        # By budget, the part of its revenue that is left after the price. The last is for ads with no budget.
        self.margins = np.ones(budget_count + 1)

    def take_over(self, earlier: "ShadowPrices", then: Today, now: Today) -> None:
        """After an edit, a large tenant goes on with its sweep. A spent budget that the edit may help gets new hope."""
        if len(self._in_turn) <= MOST_BEHIND:
            return
        self.margins[: len(then.budgets)] = earlier.margins[:-1]
        spent = np.flatnonzero(self.margins < 0).tolist()
        if now.rules is then.rules:  # so no credit limit or cap has changed
            spent = [each for each in spent if now.budgets[each] is not then.budgets[each]]
        self.margins[spent] = 1
        self._next = earlier._next
        self._period = earlier._period
        self._swept_at = earlier._swept_at
        self._unswept = earlier._unswept

    async def sweep(self, ledger: RedisLedger, view: LedgerView, policy: Adaptive, at: int) -> None:
        if due := self._due(view.period, at):
            await view.load(ledger, due)
            self._price(due, view, policy, at)

    def note(self, budgets: Iterable[int], view: LedgerView, policy: Adaptive, at: int) -> None:
        """Prices those of an auction's budgets whose spend has changed."""
        known = (budget for budget in budgets if view.has_read(budget) and self._expenses[budget])
        if changed := [budget for budget in known if view.spent[budget] != self._spent.get(budget)]:
            self._price(changed, view, policy, at)

    def clear(self) -> None:
        """For a policy that prices nothing."""
        if self._period is not None:
            self.margins.fill(1)
            self._period = None

    def _due(self, period: int, at: int) -> list[int]:
        """None until there are enough for a read."""
        total = len(self._in_turn)
        earned = abs(at - self._swept_at) / 1e6 * min(total / SWEEP_SECONDS, MOST_A_SECOND)
        if period != self._period:
            self.margins.fill(1)  # each has new money, and a large tenant's last is not read for minutes
            earned = total
        self._unswept = min(self._unswept + earned, total, MOST_BEHIND)
        self._period = period
        self._swept_at = at
        count = min(total, MOST_AT_ONCE)
        if self._unswept < count:
            return []
        self._unswept -= count
        first = self._next % (total or 1)
        self._next = first + count
        return list(map(int, self._in_turn.take(range(first, self._next), mode="wrap")))

    def _price(self, budgets: list[int], view: LedgerView, policy: Adaptive, at: int) -> None:
        expenses = zip(budgets, self._expenses[budgets].tolist(), strict=True)
        candidates = [Candidate(budget, expense, expense, NO_RATIOS) for budget, expense in expenses]
        for candidate, score in zip(candidates, policy.scores(candidates, view, view.period, at), strict=True):
            is_spent = view.refusal(candidate, view.period)
            self.margins[candidate.budget] = SPENT if is_spent else score / candidate.revenue
            self._spent[candidate.budget] = view.spent[candidate.budget]
