"""Starts the ledger's counters for advertisers that have a credit limit. Use the tenant's scope."""

from collections import defaultdict
from typing import Any

from msgspec import msgpack

from campaigns.models import Budget
from serving.ledger import store
from serving.ledger.scripts import Script

_count = Script("debts.lua")


def count_debts(atomic: Any, keys: store.Keys) -> None:
    """Joins a Redis transaction, so that no call sees a limit without its counters."""
    budgets = defaultdict(list)
    for advertiser_id, budget_id in Budget.objects.exclude(advertiser__credit_limit=None).values_list(
        "advertiser", "pk"
    ):
        budgets[store.debtor(advertiser_id)].append(str(budget_id))
    if budgets:
        atomic.execute_command("EVAL", _count.source_for(""), 1, keys.ledger, msgpack.encode(budgets))
