"""The delivery and earnings reports, which are one page with different dimensions and figures."""

from typing import Any

from django import forms
from django.contrib import messages
from django.core.exceptions import ValidationError
from django.http import HttpRequest, HttpResponse, JsonResponse
from django.shortcuts import redirect

from allocation.overview import current_day
from campaigns.access.console import Seat, any_seat, render_page, seat_for
from campaigns.models import SavedView
from campaigns.reports.choices import choices_of, suggestions
from campaigns.reports.delivery import Report
from campaigns.reports.dimensions import DIMENSIONS, filter_parameter
from campaigns.reports.earnings import EarningsReport
from campaigns.reports.exports import FORMATS, export
from campaigns.reports.periods import PRESETS, Period, period_of
from campaigns.reports.questions import Question
from campaigns.reports.report import BaseReport
from campaigns.units.names import MAX_NAME_LENGTH
from ssp_platform.console.report_form import ReportForm
from ssp_platform.console.report_grid import grid
from ssp_platform.console.saved_views import SavedViewForm, opened_view, own_views


def delivery_page(request: HttpRequest) -> HttpResponse:
    return _page(request, "Report", Report)


def earnings_page(request: HttpRequest) -> HttpResponse:
    return _page(request, "Earnings", EarningsReport)


def _page(request: HttpRequest, title: str, kind: type[BaseReport]) -> HttpResponse:
    seat = seat_for(request, kind.records)
    opened = opened_view(request, kind.name)
    if opened and request.POST.get("action") == "delete":
        opened.delete()
        messages.success(request, f"Deleted “{opened}”.")
        return redirect(request.path)

    today = current_day(seat.tenant)
    form = ReportForm(request.GET, kind, seat.grant, today)
    report = _report_of(form, kind, seat)
    context: dict[str, Any] = {
        "title": title,
        "tenant": seat.tenant,
        "form": form,
        "filters": _chosen_filters(form, seat),
        "presets": {preset: period_of(preset, today) for preset in PRESETS},
        "views": [(view, _link_to(view)) for view in own_views(request, kind.name)],
        "opened": opened,
    }
    if report:
        if file := _download(request, form, report, title):
            return file
        question = form.question()
        view_form = SavedViewForm(request, kind.name, question)
        if view_form.is_valid():
            return _save(request, view_form)
        view_id = opened.pk if opened else None
        context |= {
            "period": Period(report.first, report.last),
            "previous": report.previous,
            "grid": grid(report, question, form.cleaned_data["page"] or 1, view=view_id),
            "view_form": view_form,
            "query": question.as_query(view=view_id),
        }
    return render_page(request, "console/report_builder.html", **context)


def _report_of(form: ReportForm, kind: type[BaseReport], seat: Seat) -> BaseReport | None:
    if not form.is_valid():
        return None
    question = form.question()
    try:
        return question.put_to(kind, seat.grant, Period(form.cleaned_data["first"], form.cleaned_data["last"]))
    except ValidationError as error:
        form.add_error(None, error.messages[0])
        return None


def _download(request: HttpRequest, form: ReportForm, report: BaseReport, title: str) -> HttpResponse | None:
    file_format = request.GET.get("format", "")
    if file_format not in FORMATS:
        return None
    try:
        return export(report, file_format, title.lower())
    except ValidationError as error:
        form.add_error(None, error)
        return None


def _save(request: HttpRequest, form: SavedViewForm) -> HttpResponse:
    view = form.save()
    emailed = f" Its next email goes to {view.user.email} on {view.next_email_on}." if view.next_email_on else ""
    messages.success(request, f"Saved “{view}”.{emailed}")
    return redirect(f"{request.path}?{_link_to(view)}")


def _link_to(view: SavedView) -> str:
    return Question.from_stored(view.question).as_query(view=view.pk)


def _chosen_filters(form: ReportForm, seat: Seat) -> list[dict[str, Any]]:
    return [
        {"parameter": filter_parameter(name), "label": DIMENSIONS[name].label, "choice": choice}
        for name, values in form.filters().items()
        for choice in choices_of(seat.grant, name, values)
    ]


class _SearchForm(forms.Form):
    by = forms.ChoiceField(choices=[(name, name) for name in Report.filterable])
    q = forms.CharField(required=False, max_length=2 * MAX_NAME_LENGTH)


def filter_choices(request: HttpRequest) -> HttpResponse:
    """What the filter's box suggests as a name is typed."""
    grant = any_seat(request).grant
    form = _SearchForm(request.GET)
    if not form.is_valid():
        return JsonResponse({"errors": form.errors}, status=400)
    found = suggestions(grant, form.cleaned_data["by"], form.cleaned_data["q"])
    return JsonResponse({"results": [{"text": choice.text, "detail": choice.detail} for choice in found]})
