"""Which budgets that are paced "as fast as possible" may get a price, and how much traffic they can count on."""

import numpy as np

from allocation.engine.adaptive.arrivals import Arrivals
from allocation.engine.ledger import Ledger
from allocation.engine.model import Floats, Offers

RESERVE = 0.1  # the last part of the day's requests, in which such money is free, so that a poor forecast strands none


def dependable_shares(past: Offers, arrivals: Arrivals, ledger: Ledger, now: int) -> Floats:
    """For each budget, the share of its coming offers that come before the reserve.

    It is zero for one that is paced or only keeps promises, and for one that would not run out even if it
    won all of those offers.
    """
    limits = ledger.limits
    requests = past.weight[past.request_starts].sum()
    offered_per_request = np.bincount(past.budget, past.weight * (past.expense / requests), len(limits.budgets))
    shares = np.zeros(len(limits.budgets))
    for index, budget in enumerate(limits.budgets):
        if not budget.is_hurried or budget.is_for_promises:
            continue
        close = limits.periods[budget.last_period].end
        coming = arrivals.between(now, close)
        dependable = coming - RESERVE * arrivals.between(limits.start, close)
        if 0 < budget.total - ledger.spent[index] < dependable * offered_per_request[index]:
            shares[index] = dependable / coming
    return shares
