"""What is due for each tenant, from one look at everyone.

A tenant rests once its plan has taken in all of its traffic and edits. It is then solved only to keep up with the
calendar, until a request or an edit wakes it.
"""

from dataclasses import dataclass
from datetime import date, datetime, timedelta
from typing import Any

from django.db.models import Case, Count, Exists, Max, OuterRef, Q, QuerySet, Subquery, When

from allocation.activity import latest_edits, latest_traffic_hour
from allocation.engine.planner import Job, job_due
from allocation.learning.rounds import is_round_due
from allocation.models import HistoryChunk, LearnedRates, Lesson, Run
from allocation.runs import sandbox_clock
from campaigns.models import Campaign, ListedPeriod, Tenant
from campaigns.models.campaigns import IS_PROMISED
from campaigns.tenancy import across_tenants
from campaigns.units.instants import to_datetime, to_instant

EDITS_MATTER_FOR = timedelta(hours=2)  # the hourly solve has taken them in by then
_HOUR = timedelta(hours=1)
_DAY = timedelta(days=1)


@dataclass(frozen=True, kw_only=True)
class PastRuns:
    """The times are on the tenant's clock."""

    queued: int = 0
    running: int = 0
    last_run: datetime | None = None
    last_solve: datetime | None = None
    last_good_run: datetime | None = None
    last_good_solve: datetime | None = None


@dataclass(frozen=True, kw_only=True)
class Agenda:
    tenant: Tenant
    real_now: int
    runs: PastRuns
    edited_at: datetime | None
    traffic_hour: datetime | None
    has_promise: bool
    learned_at: datetime | None
    first_lesson_due_at: datetime | None
    sandbox_offer_at: datetime | None
    listed_start: datetime | None
    listed_end: datetime | None

    def job_for_news(self) -> Job | None:
        """The usual run, if there is something that the last of its kind did not see."""
        job = self._usual_job()
        planned_at = self.runs.last_good_solve if job is Job.SOLVE else self.runs.last_good_run
        has_failed = self.runs.last_run != self.runs.last_good_run
        return job if planned_at is None or has_failed or self._has_news_since(planned_at) else None

    def is_resting_solve_due(self) -> bool:
        """Each local day has its own money and warnings. A promise falls behind by the hour, with no traffic too."""
        solved_at = self.runs.last_good_solve
        if solved_at is None or self._usual_job() is not Job.SOLVE:
            return False
        zone = self.tenant.zone
        return self.has_promise or solved_at.astimezone(zone).date() < to_datetime(self._clock(), zone).date()

    def is_learning_due(self) -> bool:
        return is_round_due(self._clock(), self.learned_at, self.first_lesson_due_at)

    def _usual_job(self) -> Job | None:
        if not self.tenant.auto_optimize or self.runs.queued or self.runs.running:
            return None
        return job_due(self._clock(), _instant(self.runs.last_solve), _instant(self.runs.last_run))

    def _has_news_since(self, planned_at: datetime) -> bool:
        if self._sandbox_clock() is not None:
            return True  # only a call moves that clock
        if self.edited_at and self.edited_at >= planned_at:
            return True
        # The period of the last request must end before a solve can judge it.
        period = timedelta(minutes=self.tenant.period_minutes)
        return self.traffic_hour is not None and self.traffic_hour + _HOUR + period > planned_at

    def _clock(self) -> int:
        return self._sandbox_clock() or self.real_now

    def _sandbox_clock(self) -> int | None:
        if not self.tenant.sandbox:
            return None
        return sandbox_clock(_instant(self.sandbox_offer_at), self.listed_start, self.listed_end)


def agendas(now: int) -> list[Agenda]:
    moment = to_datetime(now)
    with across_tenants():
        facts = _facts(moment.date())
        tenants = list(Tenant.objects.only("sandbox", "auto_optimize", "time_zone", "period_minutes").annotate(**facts))
        edits = latest_edits(moment, within=EDITS_MATTER_FOR)
        runs = _past_runs()
    return [
        Agenda(
            tenant=tenant,
            real_now=now,
            runs=runs.get(tenant.pk, PastRuns()),
            edited_at=edits.get(tenant.pk),
            **{name: getattr(tenant, name) for name in facts},
        )
        for tenant in tenants
    ]


def _facts(today: date) -> dict[str, Any]:
    """Annotations of a tenant, named as the fields of its agenda."""
    latest_offer_at = _first(HistoryChunk.objects.order_by("-start", "-latest_at"), "latest_at")
    return {
        "traffic_hour": latest_traffic_hour("pk"),
        "has_promise": Exists(_promises_running_about(today).filter(tenant=OuterRef("pk"))),
        "learned_at": _first(LearnedRates.objects.all(), "as_of"),
        "first_lesson_due_at": _first(Lesson.objects.order_by("due_at"), "due_at"),
        "sandbox_offer_at": Case(When(sandbox=True, then=latest_offer_at)),
        "listed_start": _first(ListedPeriod.objects.order_by("start"), "start"),
        "listed_end": _first(ListedPeriod.objects.order_by("-start"), "end"),
    }


def _first(records: QuerySet, field: str) -> Subquery:
    return Subquery(records.filter(tenant=OuterRef("pk")).values(field)[:1])


def _promises_running_about(today: date) -> QuerySet[Campaign]:
    """A day more on each side covers every time zone."""
    has_ended = Q(end_date__lt=today - _DAY) | Q(budget__end_date__lt=today - _DAY)
    is_to_come = Q(start_date__gt=today + _DAY) | Q(budget__start_date__gt=today + _DAY)
    return Campaign.objects.filter(IS_PROMISED, status__in=Campaign.SOLD).exclude(has_ended | is_to_come)


def _past_runs() -> dict[int, PastRuns]:
    is_solve = Q(job=Job.SOLVE)
    is_good = Q(status=Run.Status.SUCCEEDED)
    by_tenant = Run.objects.values("tenant").annotate(
        queued=Count("id", filter=Q(status=Run.Status.QUEUED)),
        running=Count("id", filter=Q(status=Run.Status.RUNNING)),
        last_run=Max("as_of"),
        last_solve=Max("as_of", filter=is_solve),
        last_good_run=Max("as_of", filter=is_good),
        last_good_solve=Max("as_of", filter=is_good & is_solve),
    )
    rows: list[dict[str, Any]] = list(map(dict, by_tenant))
    return {row.pop("tenant"): PastRuns(**row) for row in rows}


def _instant(moment: datetime | None) -> int | None:
    return to_instant(moment) if moment else None
