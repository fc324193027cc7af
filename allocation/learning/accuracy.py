"""Predicted against actual. Each event is predicted by the model in use, before anything has learned from it.

Use the tenant's scope.
"""

from datetime import date, timedelta
from typing import NamedTuple

import numpy as np
from django.db.models import Sum

from allocation.engine.response.features import Examples
from allocation.engine.response.learner import Round
from allocation.models import Predictions
from campaigns.models import Tenant
from campaigns.tenancy import scoped_tenant_id
from campaigns.units.instants import to_datetime

KEPT_DAYS = 90
SHOWN_DAYS = 14
BAND_TOPS = (0.001, 0.002, 0.005, 0.01, 0.02, 0.05, 0.1, 0.2, 0.5)  # and one band above them
_SUMS = [Sum(name) for name in ("trials", "predicted", "actual", "held_back")]


class Accuracy(NamedTuple):
    label: str  # a day, or a band of predicted rates
    trials: int
    predicted: float
    actual: int
    held_back: int  # new models


class AccuracyReport(NamedTuple):
    by_day: list[Accuracy]  # latest first
    by_rate: list[Accuracy]


def record_round(kind: Predictions.Kind, examples: Examples, played: Round, now: int) -> None:
    day = to_datetime(now, Tenant.objects.get(pk=scoped_tenant_id() or 0).zone).date()
    bands = np.searchsorted(BAND_TOPS, played.predicted)
    for band in np.unique(bands).tolist():
        is_in_band = bands == band
        row, _ = Predictions.objects.get_or_create(day=day, kind=kind, band=band)
        row.trials += examples.trials[is_in_band].sum()
        row.predicted += examples.trials[is_in_band] @ played.predicted[is_in_band]
        row.actual += examples.events[is_in_band].sum()
        row.held_back += played.is_held_back and band == bands.min()  # so that a day's rows count it once
        row.save()
    Predictions.objects.filter(day__lt=day - timedelta(days=KEPT_DAYS)).delete()


def accuracy_report(kind: Predictions.Kind) -> AccuracyReport:
    """Of the latest days that have any."""
    rows = Predictions.objects.filter(kind=kind)
    days: list[date] = list(rows.values_list("day", flat=True).distinct().order_by("-day")[:SHOWN_DAYS])
    rows = rows.filter(day__in=days)
    by_day = rows.values_list("day").annotate(*_SUMS).order_by("-day")
    by_band = rows.values_list("band").annotate(*_SUMS).order_by("band")
    return AccuracyReport(
        by_day=[_accuracy(day.isoformat(), *sums) for day, *sums in by_day],
        by_rate=[_accuracy(_band_label(band), *sums)._replace(held_back=0) for band, *sums in by_band],
    )


def _accuracy(label: str, trials: float, predicted: float, actual: float, held_back: int) -> Accuracy:
    return Accuracy(label, round(trials), round(predicted, 1), round(actual), held_back)


def _band_label(band: int) -> str:
    if band == len(BAND_TOPS):
        return f"Over {100 * BAND_TOPS[-1]:g}%"
    return f"{100 * BAND_TOPS[band - 1] if band else 0:g}% to {100 * BAND_TOPS[band]:g}%"
