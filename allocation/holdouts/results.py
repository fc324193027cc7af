"""How a holdout stands. Use the tenant's scope."""

from datetime import timedelta
from enum import StrEnum
from typing import NamedTuple

import numpy as np
from django.db import transaction
from django.db.models import Max, QuerySet, Sum
from django.urls import reverse
from django.utils import timezone

from allocation.engine.lift import Arm, Lift, measure_lift
from campaigns.alerts.telling import News, raise_alerts
from campaigns.models import Holdout, HoldoutBucket
from campaigns.models.audit import acting_as
from campaigns.rules.holdouts import BUCKETS

RECENT_DAYS = 7  # a long run of gains must not hide that bidders have since adapted
RECENT_RISK = 0.0005  # each week is a new chance of a false alarm


class Verdict(StrEnum):
    TOO_EARLY = "too_early"
    UNCLEAR = "unclear"
    WINS = "wins"
    LOSES = "loses"


class Totals(NamedTuple):
    auctions: int
    revenue: int


class Results(NamedTuple):
    old: Totals
    changed: Totals
    lift: Lift | None
    recent_lift: Lift | None

    @property
    def has_older_days(self) -> bool:
        return bool(self.lift and self.recent_lift and self.lift.estimate != self.recent_lift.estimate)

    @property
    def verdict(self) -> Verdict:
        if self.lift is None:
            return Verdict.TOO_EARLY
        if self.lift.high < 0 or (self.recent_lift and self.recent_lift.high < 0):
            return Verdict.LOSES
        return Verdict.WINS if self.lift.low > 0 else Verdict.UNCLEAR


def results_of(holdout: Holdout) -> Results:
    buckets = HoldoutBucket.objects.filter(holdout=holdout)
    old, changed = _arms(buckets)
    last_day = buckets.aggregate(day=Max("day"))["day"]
    recent = buckets.filter(day__gt=last_day - timedelta(days=RECENT_DAYS)) if last_day else buckets
    return Results(
        _totals(old), _totals(changed), measure_lift(old, changed), measure_lift(*_arms(recent), RECENT_RISK)
    )


def _arms(buckets: QuerySet[HoldoutBucket]) -> tuple[Arm, Arm]:
    sums = np.zeros((2, len(Arm._fields), BUCKETS))
    for is_changed, bucket, *own in buckets.values_list("is_changed", "bucket").annotate(*map(Sum, Arm._fields)):
        sums[int(is_changed), :, bucket] = own
    return Arm(*sums[0]), Arm(*sums[1])


def _totals(arm: Arm) -> Totals:
    return Totals(int(arm.auctions.sum()), int(arm.revenue.sum()))


def describe_lift(lift: Lift) -> str:
    return f"{lift.estimate:+.1%} ({lift.low:+.1%} to {lift.high:+.1%})"


@transaction.atomic
def end_holdout(holdout: Holdout, status: str = Holdout.Status.STOPPED) -> None:
    """All traffic then has the old setting. One that has ended stays as it is."""
    Holdout.objects.filter(pk=holdout.pk, status=Holdout.Status.RUNNING).update(status=status, ended_at=timezone.now())
    holdout.refresh_from_db()


def withdraw_if_losing(holdout: Holdout) -> None:
    results = results_of(holdout)
    if results.verdict is not Verdict.LOSES:
        return
    with acting_as("the platform"):
        end_holdout(holdout, Holdout.Status.WITHDRAWN)
    lift = min(filter(None, (results.lift, results.recent_lift)), key=lambda each: each.high)
    message = f"{holdout} changed revenue by {describe_lift(lift)}, so it was withdrawn. The old setting applies again."
    news = News("a change was withdrawn", message, reverse("admin:campaigns_holdout_change", args=[holdout.pk]))
    raise_alerts(holdout.tenant, {f"holdout:{holdout.pk}": news})
