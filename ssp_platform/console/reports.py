"""The pages of delivery, earnings and invalid traffic."""

from collections.abc import Iterable
from datetime import timedelta
from typing import Any

from django import forms
from django.core.exceptions import ValidationError
from django.http import HttpRequest, HttpResponse
from unfold.widgets import UnfoldAdminSelectWidget, UnfoldAdminTextInputWidget

from allocation.overview import current_day
from campaigns.access.console import Seat, any_seat, render_page, seat_for
from campaigns.models import AppDelivery, Delivery, InvalidTraffic
from campaigns.reports import delivery, earnings
from campaigns.reports.exports import FORMATS, AnyReport, download, export
from campaigns.reports.invalid_traffic import InvalidRow, invalid_traffic
from campaigns.reports.settlements import Settlements
from ssp_platform.console.figures import percent, report_table, table
from ssp_platform.console.reasons import INVALID_TRAFFIC

SHOWN_ROWS = 200


class DatesForm(forms.Form):
    first = forms.DateField(label="From", widget=UnfoldAdminTextInputWidget(attrs={"type": "date"}))
    last = forms.DateField(label="To", widget=UnfoldAdminTextInputWidget(attrs={"type": "date"}))

    def __init__(self, request: HttpRequest, seat: Seat) -> None:
        today = current_day(seat.tenant)
        usual = {"first": str(today - timedelta(days=6)), "last": str(today), "group_by": "day"}
        super().__init__(usual | request.GET.dict())

    def clean(self) -> None:
        if not self.errors and self.cleaned_data["first"] > self.cleaned_data["last"]:
            self.add_error("first", "This is after the last day.")


class ReportForm(DatesForm):
    def __init__(self, request: HttpRequest, seat: Seat, groupings: Iterable[str]) -> None:
        super().__init__(request, seat)
        choices = [(name, name.replace("_", " ").capitalize()) for name in groupings]
        self.fields["group_by"] = forms.ChoiceField(choices=choices, widget=UnfoldAdminSelectWidget)
        self.fields["then_by"] = forms.ChoiceField(
            choices=[("", "Nothing"), *choices], required=False, widget=UnfoldAdminSelectWidget
        )

    def question(self) -> dict[str, Any]:
        first, last, *grouping = self.cleaned_data.values()
        return {"first": first, "last": last, "group_by": list(filter(None, grouping))}


def form_page(request: HttpRequest, title: str, form: forms.Form, **context: Any) -> HttpResponse:
    return render_page(
        request, "console/report.html", title=title, form=form, tenant=any_seat(request).tenant, **context
    )


def report_page(
    request: HttpRequest,
    title: str,
    form: forms.Form,
    report: AnyReport,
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


def delivery_page(request: HttpRequest) -> HttpResponse:
    seat = seat_for(request, Delivery)
    form = ReportForm(request, seat, delivery.GROUPINGS)
    if not form.is_valid():
        return form_page(request, "Report", form)
    return report_page(request, "Report", form, delivery.Report(seat.grant, **form.question()))


def earnings_page(request: HttpRequest) -> HttpResponse:
    seat = seat_for(request, AppDelivery)
    form = ReportForm(request, seat, earnings.GROUPINGS)
    if not form.is_valid():
        return form_page(request, "Earnings", form)
    return report_page(request, "Earnings", form, earnings.EarningsReport(seat.grant, **form.question()))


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
