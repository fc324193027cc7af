"""Tries a change on the latest day of history, and applies it. Use the tenant's scope."""

import logging
from datetime import timedelta
from typing import Any

from django.db import transaction
from django.utils import timezone
from msgspec.structs import replace

from allocation import history
from allocation.clocks import device_clocks
from allocation.engine.history import latest_cycle
from allocation.engine.lookback import miniature, play, shrunk
from allocation.models import Run, WhatIf
from allocation.runs import tenant_clock
from allocation.today import stored_limits
from campaigns.models import App, ListedPeriod, SlotRule, Tenant
from campaigns.models.as_rules import read_rules
from campaigns.rules.tenant import Rules
from campaigns.tenancy import across_tenants
from campaigns.units.money import MAX_MICROS, display_micros

logger = logging.getLogger(__name__)
WHAT_IF_SECONDS = 600
_UNFINISHED = (Run.Status.QUEUED, Run.Status.RUNNING)


def _given(what_if: WhatIf, *names: str) -> dict[str, Any]:
    return {name: value for name in names if (value := getattr(what_if, name)) not in (None, "")}


def _changed(rules: Rules, what_if: WhatIf) -> Rules:
    money = _given(what_if, "amount", "daily_cap")
    exposure = _given(what_if, "required_impressions")
    if (slots := what_if.slots_per_period) is not None:
        rules = replace(
            rules, slots_from_minute=[(0, slots)], listed_periods=[(*span[:2], slots) for span in rules.listed_periods]
        )
    return replace(
        rules,
        budgets=[replace(rule, **money) if rule.id == what_if.budget_id else rule for rule in rules.budgets],
        exchanges=[replace(rule, **exposure) if rule.id == what_if.exchange_id else rule for rule in rules.exchanges],
        **_given(what_if, "policy"),
    )


def _revenues(what_if: WhatIf) -> tuple[int, int] | None:
    tenant = what_if.tenant
    now = tenant_clock(tenant)
    rules = read_rules(tenant)
    traffic = history.traffic_shape(tenant.zone)
    clocks = device_clocks(tenant.zone)
    today = stored_limits(rules, now, traffic, clocks)
    offers, scale = miniature(latest_cycle(history.load_history(today, tenant.zone), today.limits, now))
    if not len(offers):
        return None
    changed = _changed(rules, what_if)
    after = play(
        changed.policy,
        offers.select(offers.revenue >= (what_if.floor or 0) / 1000),
        shrunk(stored_limits(changed, now, traffic, clocks).limits, scale),
    )
    before = play(rules.policy, offers, shrunk(today.limits, scale))
    return min(scale * before, MAX_MICROS), min(scale * after, MAX_MICROS)


def carry_out(what_if: WhatIf) -> None:
    what_if.status = Run.Status.RUNNING
    what_if.save()
    what_if.status = Run.Status.FAILED
    what_if.summary = "There is no history to try it on yet."
    try:
        if revenues := _revenues(what_if):
            what_if.revenue_before, what_if.revenue_after = before, after = revenues
            change = f" ({after / before - 1:+.1%})" if before else ""
            what_if.status = Run.Status.SUCCEEDED
            amounts = f"{display_micros(before)} to {display_micros(after)} {what_if.tenant.currency}"
            what_if.summary = f"A day's revenue would go from {amounts}{change}."
    except Exception as error:  # whatever went wrong, the operator is told
        logger.exception("What-if %s failed", what_if.pk)
        what_if.summary = f"{type(error).__name__}: {error}"
    what_if.save()


def fail_abandoned() -> None:
    """Those of every tenant."""
    overdue = timezone.now() - timedelta(seconds=2 * WHAT_IF_SECONDS)
    with across_tenants():
        abandoned = WhatIf.objects.filter(status__in=_UNFINISHED, requested_at__lt=overdue)
        abandoned.update(status=Run.Status.FAILED, summary="No worker finished it.")


@transaction.atomic
def apply(what_if: WhatIf) -> None:
    """Raises ValidationError, and changes nothing, if a record would become invalid."""
    edits = [
        (what_if.budget, _given(what_if, "amount", "daily_cap")),
        (what_if.exchange, _given(what_if, "required_impressions")),
        (Tenant.objects.get(pk=what_if.tenant.pk), _given(what_if, "slots_per_period", "policy")),
    ]
    for record, changes in edits:
        if record and changes:
            vars(record).update(changes)
            record.full_clean()
            record.save()
    if what_if.slots_per_period is not None:
        SlotRule.objects.update(slots=what_if.slots_per_period)
        ListedPeriod.objects.update(slots=what_if.slots_per_period)
    if what_if.floor:
        App.objects.filter(floor__lt=what_if.floor).update(floor=what_if.floor)
