"""The page that sets predicted clicks and conversions against those that came."""

from typing import Any

from django.http import HttpRequest, HttpResponse

from allocation.learning.accuracy import Accuracy, accuracy_report
from allocation.models import Predictions
from campaigns.access.console import operator_seat, render_page
from campaigns.admin.figures import NONE
from ssp_platform.console.figures import table

_TRIALS = {Predictions.Kind.CLICKS: "Impressions", Predictions.Kind.CONVERSIONS: "Clicks"}


def predictions_page(request: HttpRequest) -> HttpResponse:
    operator_seat(request)
    clicks, conversions = map(_tables, Predictions.Kind)
    return render_page(request, "console/predictions.html", title="Predictions", clicks=clicks, conversions=conversions)


def _tables(kind: Predictions.Kind) -> dict[str, Any]:
    report = accuracy_report(kind)
    headers = ["Predicted ÷ actual", "Predicted", "Actual", _TRIALS[kind]]
    days = [[*_cells(day), str(day.held_back)] for day in report.by_day]
    return {
        "by_day": table(["Day", *headers, "Models held back"], days),
        "by_rate": table(["Predicted rate", *headers], list(map(_cells, report.by_rate))),
    }


def _cells(row: Accuracy) -> list[str]:
    ratio = f"{row.predicted / row.actual:.2f}" if row.actual else NONE
    return [row.label, ratio, f"{row.predicted:,.1f}", f"{row.actual:,}", f"{row.trials:,}"]
