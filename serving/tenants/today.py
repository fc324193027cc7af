"""One horizon's limits. A budget's are worked out when a call first needs them, so that midnight stalls nobody."""

import asyncio
import time
from collections.abc import Iterable
from typing import cast

from allocation.engine.model import BudgetLimits, Ints
from allocation.limits import Account, Pacer, limits_of_day
from campaigns.rules.catalog import CampaignRule
from campaigns.rules.tenant import Rules
from serving.ledger.ledger import RedisLedger
from serving.ledger.store import Keys
from serving.tenants.budgets import Budgets

LONGEST_TURN = 0.001  # seconds of work, before other calls get the loop
_UNOPENED = cast(BudgetLimits, None)  # so that using one is an error


class Today:
    """A budget goes by its position in `Budgets`. Open it before looking it up in `limits`."""

    def __init__(self, keys: Keys, rules: Rules, budgets: Budgets, pacer: Pacer) -> None:
        self.horizon = pacer.horizon
        self.rules = rules
        self.budgets = budgets.rules
        self._keys = keys
        self._all_budgets = budgets
        self._pacer = pacer
        self._exchanges = {exchange.id: place for place, exchange in enumerate(rules.exchanges) if not exchange.paused}
        advertisers = [advertiser.id for advertiser in rules.advertisers if not advertiser.paused]
        self._is_running = budgets.running(self.horizon.day, self._exchanges, advertisers)
        self._opened = [_UNOPENED] * len(budgets.rules)
        self._payers: dict[Account, int | None] = {}
        self.limits = limits_of_day(rules, self.horizon, self._opened, budgets.ids)
        self.start = self.limits.start
        self.end = self.limits.end

    def under(self, rules: Rules, budgets: Budgets) -> "Today":
        """After an edit. The budgets that it did not touch stay open."""
        today = Today(self._keys, rules, budgets, self._pacer)
        today._opened[: len(self._opened)] = self._opened
        for position in () if budgets is self._all_budgets else budgets.edited_positions:
            today._opened[position] = _UNOPENED
        return today

    def position_of(self, budget_id: int) -> int | None:
        """None unless it runs today."""
        position = self._all_budgets.position(budget_id)
        return position if position is not None and self._is_running[position] else None

    def positions_of(self, budget_ids: Ints) -> Ints:
        """NO_BUDGET for one that does not run today."""
        return self._all_budgets.positions_among(self._is_running, budget_ids)

    def payer_of_campaign(self, campaign: CampaignRule) -> int:
        """Of one that is known to be funded today."""
        position = self.position_of(campaign.budget_id)
        assert position is not None
        return position

    def payer_of(self, account: Account) -> int | None:
        """The position of the budget that pays for this exchange's and advertiser's offers today."""
        if account not in self._payers:
            positions = (self.position_of(rule.id) for rule in self._all_budgets.of_account(account))
            self._payers[account] = next((each for each in positions if each is not None), None)
        return self._payers[account]

    def is_paused(self, account: Account) -> bool:
        """Whether it has a budget that would run today, were that not paused."""
        return any(rule.paused and rule.runs_on(self.horizon.day) for rule in self._all_budgets.of_account(account))

    async def open(self, ledger: RedisLedger, positions: Iterable[int]) -> None:
        opened = self._opened
        unopened = {self.budgets[each].id: each for each in positions if opened[each] is _UNOPENED}
        if not unopened:
            return
        spent = await ledger.spent_on_other_days(self._keys, self.horizon.day, list(unopened))
        turn_ends = time.monotonic() + LONGEST_TURN
        for budget_id, position in unopened.items():
            rule = self.budgets[position]
            if opened[position] is _UNOPENED:  # or another call was quicker
                opened[position] = self._pacer.limits_of(rule, self._exchanges[rule.exchange_id], spent[budget_id])
            if time.monotonic() > turn_ends:
                await asyncio.sleep(0)
                turn_ends = time.monotonic() + LONGEST_TURN
