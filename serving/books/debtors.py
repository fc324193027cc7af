"""Starts the ledger's counters for advertisers that have a credit limit. Use the tenant's scope."""

from collections import defaultdict
from collections.abc import Collection
from typing import Any

from msgspec import msgpack

from campaigns.models import Budget
from serving.ledger import store
from serving.ledger.scripts import Script

_count = Script("debts.lua")


def count_debts(atomic: Any, keys: store.Keys, only_advertisers: Collection[int] | None = None) -> None:
    """Joins a Redis transaction, so that no call sees a limit without its counters."""
    limited = Budget.objects.exclude(advertiser__credit_limit=None)
    if only_advertisers is not None:
        limited = limited.filter(advertiser__in=only_advertisers)
    budgets = defaultdict(list)
    for advertiser_id, budget_id in limited.values_list("advertiser", "pk"):
        budgets[store.debtor(advertiser_id)].append(str(budget_id))
    if budgets:
        atomic.execute_command("EVAL", _count.source_for(""), 1, keys.ledger, msgpack.encode(budgets))
