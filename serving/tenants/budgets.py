"""A tenant's budgets, whether or not they run today. Each keeps its position through every edit."""

from collections import defaultdict
from collections.abc import Collection, Mapping
from copy import copy
from datetime import date

import numpy as np

from allocation.engine.model import NO_BUDGET, Ints, Mask
from allocation.limits import Account
from campaigns.rules.tenant import BudgetRule
from serving.tenants.columns import put, with_rows

BudgetEdits = Mapping[int, BudgetRule | None]  # by id. None is one that is gone

_Terms = tuple[int, int, int, int, int]
_TERMS = np.dtype([(name, np.int64) for name in ("id", "exchange_id", "advertiser_id", "first_day", "last_day")])
_NEVER: _Terms = (0, 0, 0, 0, 0)


class Budgets:
    """A new one is empty. An edit gives another, so that a call under way sees no change."""

    def __init__(self) -> None:
        self.rules: list[BudgetRule] = []  # by position, with those that are gone
        self.ids: list[int] = []
        self.edited_positions: list[int] = []  # since the one that it was made from
        self._positions: dict[int, int] = {}  # by id
        self._ids_by_account: dict[Account, frozenset[int]] = {}  # with those that have left it
        self._terms = np.empty(0, _TERMS)

    def edited(self, edits: BudgetEdits) -> "Budgets":
        budgets = copy(self)
        budgets.rules = self.rules.copy()
        budgets.ids = self.ids.copy()
        budgets._positions = self._positions.copy()
        terms = dict(budgets._put(budget_id, edits[budget_id]) for budget_id in sorted(edits))
        budgets.edited_positions = list(terms)
        budgets._terms = with_rows(self._terms, len(budgets.rules), terms)
        budgets._ids_by_account = self._with_accounts_of(edits)
        return budgets

    def _put(self, budget_id: int, rule: BudgetRule | None) -> tuple[int, _Terms]:
        """Gives its position, and its terms."""
        if rule is None:
            return self._positions.pop(budget_id), _NEVER
        position = self._positions.setdefault(budget_id, len(self.rules))
        put(self.rules, position, rule)
        put(self.ids, position, budget_id)
        last_day = 0 if rule.paused else (rule.end_date or date.max).toordinal()
        return position, (budget_id, rule.exchange_id, rule.advertiser_id, rule.start_date.toordinal(), last_day)

    def _with_accounts_of(self, edits: BudgetEdits) -> dict[Account, frozenset[int]]:
        known = self._ids_by_account
        new_ids = defaultdict(list)
        for rule in filter(None, edits.values()):
            account = rule.exchange_id, rule.advertiser_id
            if rule.id not in known.get(account, ()):
                new_ids[account].append(rule.id)
        return known | {account: known.get(account, frozenset()).union(ids) for account, ids in new_ids.items()}

    def position(self, budget_id: int) -> int | None:
        return self._positions.get(budget_id)

    def rule(self, budget_id: int) -> BudgetRule | None:
        position = self._positions.get(budget_id)
        return None if position is None else self.rules[position]

    def of_account(self, account: Account) -> list[BudgetRule]:
        """The newest first."""
        rules = map(self.rule, sorted(self._ids_by_account.get(account, ()), reverse=True))
        return [rule for rule in rules if rule and (rule.exchange_id, rule.advertiser_id) == account]

    def running(self, day: date, exchange_ids: Collection[int], advertiser_ids: Collection[int]) -> Mask:
        """By position: whether it runs on that day, and is of one of these exchanges and advertisers."""
        terms = self._terms
        is_in_dates = (terms["first_day"] <= day.toordinal()) & (day.toordinal() <= terms["last_day"])
        has_exchange = np.isin(terms["exchange_id"], list(exchange_ids))
        has_advertiser = np.isin(terms["advertiser_id"], list(advertiser_ids))
        return np.asarray(is_in_dates & has_exchange & has_advertiser)

    def positions_among(self, chosen: Mask, budget_ids: Ints) -> Ints:
        """The position of each of these budgets, or NO_BUDGET if it is not chosen."""
        positions = np.append(np.flatnonzero(chosen), NO_BUDGET)
        ids = np.append(self._terms["id"][chosen], np.iinfo(np.int64).max)
        by_id = ids.argsort(kind="stable")
        nearest = by_id[np.searchsorted(ids[by_id], budget_ids)]
        return np.where(ids[nearest] == budget_ids, positions[nearest], NO_BUDGET)
