"""Queues and carries out planner runs, one at a time for each tenant. Call everything in the tenant's scope."""

import logging
from dataclasses import asdict, replace
from datetime import datetime

from django.db import transaction
from django.db.models import Sum
from django.utils import timezone

from allocation import history
from allocation.clocks import device_clocks
from allocation.engine.adaptive.tables import Valuation
from allocation.engine.lookback import hindsight
from allocation.engine.planner import Job, Outcome, Settings, run_job
from allocation.models import Plan, Run
from allocation.plans import PlanContent, Traffic, active_content, decode_plan, publish_plan
from allocation.promises.outlook import outlooks
from allocation.promises.sold import sold_promises
from allocation.promises.warnings import warn_of_shortfalls
from allocation.slow_campaigns import warn_of_slow_campaigns
from allocation.today import stored_ledger, stored_limits
from campaigns.models import Delivery, ListedPeriod, Tenant
from campaigns.models.as_rules import read_rules
from campaigns.rules.schedules import Clocks
from campaigns.rules.tenant import Rules
from campaigns.tenancy.locks import Lock, advisory_lock
from campaigns.units import instants

logger = logging.getLogger(__name__)
KEPT_RUNS = 1000
MOST_WARNINGS = 10  # in a run's summary
ABANDONED = "The worker stopped before this run finished."


def tenant_clock(tenant: Tenant) -> int:
    """Now, for a live tenant. A sandbox's time is that of its latest call, within its periods."""
    if not tenant.sandbox:
        return instants.now()
    periods = list(ListedPeriod.objects.all())
    listed_start = periods[0].start if periods else None
    listed_end = periods[-1].end if periods else None
    return sandbox_clock(history.latest_offer_at(), listed_start, listed_end) or instants.now()


def sandbox_clock(
    latest_offer_at: int | None, listed_start: datetime | None, listed_end: datetime | None
) -> int | None:
    """None for a sandbox that has neither calls nor listed periods."""
    if listed_start is None or listed_end is None:
        return latest_offer_at
    return min(max(latest_offer_at or 0, instants.to_instant(listed_start)), instants.to_instant(listed_end) - 1)


def queue_run(job: Job, trigger: str) -> Run:
    """Requests that arrive while one is waiting share it."""
    with transaction.atomic():
        waiting = Run.objects.select_for_update()
        run, _ = waiting.get_or_create(status=Run.Status.QUEUED, defaults={"job": job, "trigger": trigger})
        if trigger == Run.Trigger.OPERATOR and run.trigger != trigger:
            run.job = job
            run.trigger = trigger
            run.save()
    return run


def has_queued_run() -> bool:
    return Run.objects.filter(status=Run.Status.QUEUED).exists()


def fail_abandoned_runs(tenant: Tenant) -> None:
    # A live run holds the lock, so getting it proves that the worker is gone.
    with advisory_lock(Lock.PLANNER, tenant.pk, wait=False) as is_free:
        if is_free:
            running = Run.objects.filter(status=Run.Status.RUNNING)
            running.update(status=Run.Status.FAILED, error=ABANDONED, finished_at=timezone.now())


def run_queued(tenant: Tenant) -> bool:
    """Carry out the waiting run, if there is one. False means that another process is planning for this tenant."""
    with advisory_lock(Lock.PLANNER, tenant.pk, wait=False) as is_free:
        if is_free:
            with transaction.atomic():
                if run := Run.objects.select_for_update().filter(status=Run.Status.QUEUED).first():
                    _start(run, tenant_clock(tenant))
            if run:
                _carry_out(tenant, run)
    return is_free


def run_now(tenant: Tenant, job: Job, trigger: str, as_of: int | None = None) -> Run:
    """Carry out a run in this process, after any that is under way."""
    with advisory_lock(Lock.PLANNER, tenant.pk):
        run = Run(job=job, trigger=trigger)
        _start(run, tenant_clock(tenant) if as_of is None else as_of)
        _carry_out(tenant, run)
    return run


def _start(run: Run, as_of: int) -> None:
    run.status = Run.Status.RUNNING
    run.started_at = timezone.now()
    run.as_of = instants.to_datetime(as_of)
    run.save()


def _carry_out(tenant: Tenant, run: Run) -> None:
    try:
        outcome, content = _plan(tenant, run)
        with transaction.atomic():
            _record(run, outcome, publish_plan(tenant, content) if content else None)
    except Exception as error:  # whatever went wrong, the last plan keeps serving and the run says why
        logger.exception("Run %s of tenant %s failed", run.pk, tenant.pk)
        run.refresh_from_db()
        run.status = Run.Status.FAILED
        run.error = f"{type(error).__name__}: {error}"
        run.finished_at = timezone.now()
        run.save()
    if oldest := Run.objects.values_list("pk", flat=True)[KEPT_RUNS : KEPT_RUNS + 1].first():
        Run.objects.filter(pk__lte=oldest).delete()


def _plan(tenant: Tenant, run: Run) -> tuple[Outcome, PlanContent | None]:
    assert run.as_of is not None
    now = instants.to_instant(run.as_of)
    rules = read_rules(tenant)
    current = decode_plan(active_content())
    traffic: tuple[int, ...] = ()
    clocks: Clocks = ()
    if not rules.listed_periods:
        history.forget_old_history(now)
        traffic = tuple(history.traffic_shape(tenant.zone))
        clocks = device_clocks(tenant.zone)
    today = stored_limits(rules, now, traffic, clocks)
    tolerance = float(tenant.tolerance_percent) / 100
    is_adaptive = tenant.policy == Tenant.Policy.ADAPTIVE
    settings = Settings(tolerance, tenant.solver_seconds, learns_values=is_adaptive)
    seen = history.load_history(today, tenant.zone)
    # Greedy spends early in a period, so only whole periods compare fairly.
    until = max((period.end for period in today.limits.periods if period.end <= now), default=now + 1)
    if run.job == Job.SOLVE and (review := hindsight(seen, today.limits, until)):
        delivered = Delivery.objects.filter(horizon=today.horizon.day, period_start__lt=instants.to_datetime(until))
        earned = delivered.aggregate(sum=Sum("revenue", default=0))["sum"]
        run.earned_today, run.bound_today, run.greedy_today = (min(figure, 2**63 - 1) for figure in (earned, *review))
    outcome = run_job(Job(run.job), seen, stored_ledger(today), now, current.plan, settings)
    if outcome.plan:
        outcome = replace(outcome, summary=" ".join([outcome.summary, *_shortfalls(outcome.plan.valuation, rules)]))
    if run.job == Job.SOLVE:
        warn_of_slow_campaigns(tenant, today.horizon.day)
    prices, warnings = _plan_promises(tenant, run, Traffic(traffic, clocks))
    outcome = replace(outcome, summary=" ".join([outcome.summary, *warnings[:MOST_WARNINGS]]))
    # A campaign whose money waits for the wrong hours cannot serve, so new clocks do not wait for a new plan.
    has_new_clocks = dict(clocks).keys() != dict(current.clocks).keys()
    has_news_for_promises = prices != current.promise_prices or bool(prices and traffic != current.traffic_shape)
    is_new = outcome.plan or has_new_clocks or has_news_for_promises
    content = PlanContent(outcome.plan or current.plan, traffic, clocks, prices) if is_new else None
    # The schedule would otherwise bury the versions that matter under identical ones.
    is_repeat = content == current and run.trigger == Run.Trigger.SCHEDULE and Plan.objects.exists()
    return outcome, None if is_repeat else content


def _plan_promises(tenant: Tenant, run: Run, traffic: Traffic) -> tuple[dict[int, int], list[str]]:
    """Gives their prices, by campaign, and warnings of those that will fall short."""
    assert run.as_of is not None
    foreseen = outlooks(sold_promises(run.as_of.astimezone(tenant.zone), traffic))
    run.promises = [{"campaign": each.promise.campaign.id, "expected": each.expected} for each in foreseen]
    prices = {each.promise.campaign.id: each.price for each in foreseen if each.price}
    return prices, warn_of_shortfalls(tenant, foreseen)


def _shortfalls(valuation: Valuation, rules: Rules) -> list[str]:
    names = {exchange.id: exchange.name for exchange in rules.exchanges}
    return [
        f"{names[owed.exchange]} is expected to fall {owed.shortfall:,} short of its guarantee of {owed.minimum:,}."
        for owed in valuation.guarantees
        if owed.shortfall and owed.exchange in names
    ]


def _record(run: Run, outcome: Outcome, published: Plan | None) -> None:
    run.status = Run.Status.SUCCEEDED
    run.finished_at = timezone.now()
    run.summary = outcome.summary
    run.offers = outcome.offers
    run.heuristic_gap = outcome.heuristic_gap
    run.held_back = outcome.is_held_back
    if outcome.plan:
        run.guarantees = [asdict(owed) | {"shortfall": owed.shortfall} for owed in outcome.plan.valuation.guarantees]
    run.plan_version = published.version if published else None
    if optimum := outcome.optimum:
        run.solver_status = optimum.status
        run.solver_gap = optimum.gap
        run.revenue = optimum.allocation.revenue
        run.bound = optimum.bound
    run.save()
