"""A tenant's limits for one horizon, and how much of them is used, as PostgreSQL has it. Use the tenant's scope."""

from collections.abc import Sequence
from datetime import date
from typing import Any

from django.db.models import Case, F, QuerySet, Sum, When

from allocation.engine.ledger import Ledger
from allocation.limits import HorizonLimits, horizon_limits
from campaigns.models import Delivery
from campaigns.models.rollups import spend_by_budget
from campaigns.rules.schedules import Clocks
from campaigns.rules.tenant import Rules
from campaigns.units.instants import to_instant

FEW_BUDGETS = 200


def stored_limits(rules: Rules, at: int, traffic: Sequence[int], clocks: Clocks = ()) -> HorizonLimits:
    horizon = rules.horizon_at(at)
    own = {"budget__in": [budget.id for budget in rules.budgets]} if len(rules.budgets) <= FEW_BUDGETS else {}
    on_day = dict(_delivery_of(horizon.day).filter(**own).values_list("budget").annotate(Sum("spend")))
    spent_before = {pk: spend - on_day.get(pk, 0) for pk, spend in spend_by_budget(**own).items()}
    return horizon_limits(rules, horizon, spent_before, traffic, clocks)


def stored_ledger(today: HorizonLimits) -> Ledger:
    limits = today.limits
    ledger = Ledger(today.limits)
    budgets = {budget_id: position for position, budget_id in enumerate(limits.budget_ids)}
    exchanges = {exchange_id: position for position, exchange_id in enumerate(limits.exchange_ids)}
    owner: Any = F("budget")
    if len(budgets) <= FEW_BUDGETS:  # the thousands of others can be added up together
        owner = Case(When(budget__in=list(budgets), then=owner), default=None)
    used = _delivery_of(today.horizon.day).values_list(owner, "budget__exchange", "period_start")
    for budget_id, exchange_id, start, placements, spend in used.annotate(Sum("placements"), Sum("spend")):
        period = limits.period_at(to_instant(start)) or 0
        if budget_id in budgets:
            ledger.record(budgets[budget_id], period, placements, spend)
        elif exchange_id in exchanges:  # a budget that is paused now still used its slots and impressions
            ledger.slots_used[period] += placements
            ledger.exposure_used[exchanges[exchange_id]] += placements
    return ledger


def _delivery_of(horizon: date) -> QuerySet[Delivery]:
    return Delivery.objects.filter(horizon=horizon, day__gte=horizon)  # only the day is indexed
