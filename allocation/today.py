"""A tenant's limits for one horizon, and how much of them is used, as PostgreSQL has it. Use the tenant's scope."""

from collections.abc import Sequence

from django.db.models import Sum

from allocation.engine.ledger import Ledger
from allocation.limits import HorizonLimits, horizon_limits
from campaigns.models import Delivery
from campaigns.models.rollups import spend_by_budget
from campaigns.rules.schedules import Clocks
from campaigns.rules.tenant import Rules
from campaigns.units.instants import to_instant


def stored_limits(rules: Rules, at: int, traffic: Sequence[int], clocks: Clocks = ()) -> HorizonLimits:
    horizon = rules.horizon_at(at)
    own = {"budget": rules.budgets[0].id} if len(rules.budgets) == 1 else {}
    on_day = dict(Delivery.objects.filter(horizon=horizon.day, **own).values_list("budget").annotate(Sum("spend")))
    spent_before = {pk: spend - on_day.get(pk, 0) for pk, spend in spend_by_budget(**own).items()}
    return horizon_limits(rules, horizon, spent_before, traffic, clocks)


def stored_ledger(today: HorizonLimits) -> Ledger:
    limits = today.limits
    ledger = Ledger(today.limits)
    budgets = {budget_id: position for position, budget_id in enumerate(limits.budget_ids)}
    exchanges = {exchange_id: position for position, exchange_id in enumerate(limits.exchange_ids)}
    used = Delivery.objects.filter(horizon=today.horizon.day).values_list("budget", "budget__exchange", "period_start")
    for budget_id, exchange_id, start, placements, spend in used.annotate(Sum("placements"), Sum("spend")):
        period = limits.period_at(to_instant(start)) or 0
        if budget_id in budgets:
            ledger.record(budgets[budget_id], period, placements, spend)
        elif exchange_id in exchanges:  # a budget that is paused now still used its slots and impressions
            ledger.slots_used[period] += placements
            ledger.exposure_used[exchanges[exchange_id]] += placements
    return ledger
