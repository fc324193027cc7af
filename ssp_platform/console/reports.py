"""The reports of a fixed shape: invalid traffic, and what statements share."""

from datetime import timedelta
from typing import Any

from django import forms
from django.core.exceptions import ValidationError
from django.http import HttpRequest, HttpResponse

from allocation.overview import current_day
from campaigns.access.console import Seat, any_seat, render_page, seat_for
from campaigns.models import InvalidTraffic
from campaigns.reports.delivery import Report
from campaigns.reports.exports import FORMATS, download, export
from campaigns.reports.invalid_traffic import InvalidRow, invalid_traffic
from campaigns.reports.settlements import Settlements
from ssp_platform.console.figures import percent, report_table, table
from ssp_platform.console.reasons import INVALID_TRAFFIC
from ssp_platform.console.report_form import date_field

SHOWN_ROWS = 100


class DatesForm(forms.Form):
    first = date_field("From")
    last = date_field("To")

    def __init__(self, request: HttpRequest, seat: Seat) -> None:
        today = current_day(seat.tenant)
        usual = {"first": str(today - timedelta(days=6)), "last": str(today)}
        super().__init__(usual | request.GET.dict())

    def clean(self) -> None:
        if not self.errors and self.cleaned_data["first"] > self.cleaned_data["last"]:
            self.add_error("first", "This is after the last day.")


def form_page(request: HttpRequest, title: str, form: forms.Form, **context: Any) -> HttpResponse:
    return render_page(
        request, "console/report.html", title=title, form=form, tenant=any_seat(request).tenant, **context
    )


def report_page(
    request: HttpRequest,
    title: str,
    form: forms.Form,
    report: Report,
    settled: Settlements | None = None,
    **context: Any,
) -> HttpResponse:
    if (kind := request.GET.get("format", "")) in FORMATS:
        try:
            return export(report, kind, title.lower(), settled)
        except ValidationError as error:
            form.add_error(None, error)
    rows = report.rows(count=SHOWN_ROWS + 1)
    shown = report_table(rows[:SHOWN_ROWS], report.totals())
    return form_page(request, title, form, table=shown, is_cut=len(rows) > SHOWN_ROWS, **context)


def invalid_traffic_page(request: HttpRequest) -> HttpResponse:
    seat = seat_for(request, InvalidTraffic)
    form = DatesForm(request, seat)
    if not form.is_valid():
        return form_page(request, "Invalid traffic", form)
    rows = invalid_traffic(seat.grant, **form.cleaned_data)
    if (kind := request.GET.get("format", "")) in FORMATS:
        return download([InvalidRow._fields, *rows], kind, "invalid-traffic")
    cells = [
        [row.app, f"{row.events:,} {row.kind}s", percent(row.share), row.reason, INVALID_TRAFFIC.get(row.reason, "")]
        for row in rows[:SHOWN_ROWS]
    ]
    shown = table(["App", "Not billed", "Of its kind", "Reason", "Meaning"], cells)
    return form_page(request, "Invalid traffic", form, table=shown, is_cut=len(rows) > SHOWN_ROWS)
