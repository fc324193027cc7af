"""Today at a glance, for the console and the API. Use the tenant's scope."""

from datetime import date, datetime
from typing import NamedTuple

from allocation.models import Run
from allocation.plans import active_traffic
from allocation.runs import tenant_clock
from allocation.today import stored_limits
from campaigns.models import Delivery, Latency, Role, Tenant
from campaigns.models.as_rules import read_rules
from campaigns.reports.delivery import Report, fill_rate
from campaigns.rules.tenant import Grant
from campaigns.units.instants import to_datetime, to_instant


class Overview(NamedTuple):
    revenue: int
    fill_rate: float | None
    outcomes: dict[str, int]
    median_ms: float | None
    slowest_percent_ms: float | None
    share_of_bound: float | None
    gain_over_greedy: float | None


class PacingPoint(NamedTuple):
    end: datetime
    planned: int
    spent: int | None


def current_day(tenant: Tenant) -> date:
    return to_datetime(tenant_clock(tenant), tenant.zone).date()


def is_partly_made_up(tenant: Tenant) -> bool:
    """Whether today began with the demo's made-up past. No policy decided those hours, so they were not timed."""
    return tenant.is_simulated and not Latency.objects.filter(day__lt=current_day(tenant)).exists()


def overview(tenant: Tenant) -> Overview:
    day = current_day(tenant)
    report = Report(Grant(Role.OPERATOR), day, day)
    reviewed = Run.objects.filter(bound_today__gt=0, as_of__date=day).values_list(
        "earned_today", "bound_today", "greedy_today"
    )
    earned, bound, greedy = (None if is_partly_made_up(tenant) else reviewed.first()) or (0, 0, 0)
    outcomes = report.outcomes()
    (median, slowest) = report.latency(0.5, 0.99)
    shares = (earned or 0) / bound if bound else None, (earned or 0) / greedy - 1 if greedy else None
    return Overview(report.totals()["revenue"], fill_rate(outcomes), outcomes, median, slowest, *shares)


def pacing_curve(tenant: Tenant, budget_id: int) -> list[PacingPoint]:
    """Running totals at each period's end. Empty if the budget does not run today."""
    now = tenant_clock(tenant)
    traffic = active_traffic()
    today = stored_limits(read_rules(tenant, [budget_id]), now, traffic.traffic_shape, traffic.clocks)
    if not today.budgets:
        return []
    delivered = Delivery.objects.filter(budget=budget_id, horizon=today.horizon.day).values_list(
        "period_start", "spend"
    )
    spend = [(to_instant(start), amount) for start, amount in delivered if start]
    points = []
    for period, planned in zip(today.limits.periods, today.limits.budgets[0].due, strict=True):
        spent = sum(amount for start, amount in spend if start < period.end) if period.start <= now else None
        points.append(PacingPoint(to_datetime(period.end, tenant.zone), planned, spent))
    return points
