"""A web worker's view of the ledger, for policies that price what is left.

It is read from Redis as needed, kept up with this worker's own placements, and dropped after a second. Other workers
spend too, so each ranked candidate tells place.lua what was assumed, and the call is ranked again if that is far off.
Spend only makes things dearer, so a stale view never turns down an offer that a fresh one would place.
"""

import time
from collections.abc import Iterable, Mapping
from math import inf

from allocation.engine.ledger import Ledger
from allocation.engine.model import Candidate
from allocation.engine.reasons import Reason
from campaigns.rules.tenant import AddressLimits
from serving.ledger import store
from serving.ledger.arguments import Allowance, Assumptions, Ceilings
from serving.ledger.ledger import RedisLedger
from serving.tenants.allowances import allowance_of, paced_per_hour
from serving.tenants.today import Today

LIFETIME_SECONDS = 1.0
SLACK_DIVISOR = 50  # a view may be off by a fiftieth of what is left


class _CeilingsByBudget(dict[int, Ceilings]):
    """For one period."""

    def __init__(self, today: Today, period: int, credit: Mapping[int, int]) -> None:
        self._today = today
        self._period = period
        self._credit = credit

    def __missing__(self, budget: int) -> Ceilings:
        rule = self._today.budgets[budget]
        limits = self._today.limits.budgets[budget]
        credit = self._credit.get(rule.advertiser_id)
        self[budget] = Ceilings(
            budget=str(rule.id),
            exchange=str(rule.exchange_id),
            amount=rule.amount,
            horizon_spend=limits.released[self._period] if limits.carry_over else limits.total,
            period_spend=None if limits.carry_over else limits.paced[self._period],
            daily_cap=rule.daily_cap,
            exposure=self._today.limits.exposure[limits.exchange],
            debtor=None if credit is None else store.debtor(rule.advertiser_id),
            credit=credit,
        )
        return self[budget]


class LedgerView(Ledger):
    def __init__(
        self,
        keys: store.Keys,
        address_limits: AddressLimits,
        credit: Mapping[int, int],
        today: Today,
        period: int,
        previous: "LedgerView | None",
    ) -> None:
        super().__init__(today.limits)
        self.today = today
        self.period = period
        self._keys = keys
        self._address_limits = address_limits
        self._credit = credit
        self._credit_left: dict[int, int] = {}  # by advertiser
        self._expires = time.monotonic() + LIFETIME_SECONDS
        self._loaded: set[int] = set()
        self.ceilings = _CeilingsByBudget(today, period, credit)
        self._allowances: dict[tuple[int, int], Allowance] = {}
        if previous and previous.today is today and previous.period == period:
            self.ceilings = previous.ceilings

    def serves(self, today: Today, period: int) -> bool:
        return today is self.today and period == self.period and time.monotonic() < self._expires

    def expire(self) -> None:
        self._expires = 0

    def has_read(self, budget: int) -> bool:
        return budget in self._loaded

    async def load(self, ledger: RedisLedger, budgets: Iterable[int]) -> None:
        """Reads the counters of those budgets that it does not know yet."""
        missing = set(budgets) - self._loaded
        if not missing:
            return
        await self.today.open(ledger, missing)
        start = self.limits.periods[self.period].start
        fields = [store.slots_field(start)]
        for budget in missing:
            rule = self.today.budgets[budget]
            fields.append(store.spend_field(rule.id))
            fields.append(store.period_spend_field(rule.id, start))
            fields.append(store.exposure_field(rule.exchange_id))
        counters = iter(await ledger.counters(self._keys, self.today.horizon.day, fields))
        self.slots_used[self.period] = next(counters)
        for budget in missing:
            self.spent[budget] = next(counters)
            self.spent_by_period[budget][self.period] = next(counters)
            self.exposure_used[self.limits.budgets[budget].exchange] = next(counters)
        self._loaded |= missing
        if self._credit:
            await self._load_credit(ledger, missing)

    async def _load_credit(self, ledger: RedisLedger, budgets: set[int]) -> None:
        limited = list({self.today.budgets[budget].advertiser_id for budget in budgets} & self._credit.keys())
        debts = await ledger.debts(self._keys, list(map(store.debtor, limited))) if limited else []
        for advertiser_id, debt in zip(limited, debts, strict=True):
            self._credit_left[advertiser_id] = self._credit[advertiser_id] - debt

    def refusal(self, candidate: Candidate, period: int) -> Reason | None:
        """An advertiser that is out of credit must not set the price that a rival pays."""
        if self._credit_left and candidate.expense:
            advertiser_id = self.today.budgets[candidate.budget].advertiser_id
            if candidate.expense > self._credit_left.get(advertiser_id, inf):
                return Reason.CREDIT
        return super().refusal(candidate, period)

    def allowance(self, budget: int) -> Allowance:
        """Of what its advertiser's credit has left, if that is less than the budget has."""
        limits = self.limits.budgets[budget]
        money = min(limits.total, self._credit_left.get(self.today.budgets[budget].advertiser_id, limits.total))
        if (budget, money) not in self._allowances:
            paced = paced_per_hour(limits, self.limits.periods, self.period)
            self._allowances[budget, money] = allowance_of(money, paced, self._address_limits)
        return self._allowances[budget, money]

    def assumptions(self, budget: int) -> Assumptions:
        limits = self.limits.budgets[budget]
        impressions_left = min(self.exposure_left(limits.exchange), self.still_owed(limits.exchange) or inf)
        money_left = self.money_left(budget, self.period)
        return Assumptions(
            slots=_with_slack(self.slots_used[self.period], self.slots_left(self.period)),
            exposure=_with_slack(self.exposure_used[limits.exchange], impressions_left),
            horizon_spend=_with_slack(self.spent[budget], money_left),
        )


def _with_slack(used: int, left: float) -> int | None:
    return None if left == inf else used + max(int(left), 0) // SLACK_DIVISOR
