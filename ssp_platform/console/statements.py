"""The statement page, for every party, and the page that closes a month."""

from datetime import date
from typing import Any

from django import forms
from django.contrib import messages
from django.core.exceptions import ValidationError
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from unfold.widgets import UnfoldAdminSelectWidget, UnfoldAdminTextInputWidget

from allocation.overview import current_day
from campaigns.access.console import Seat, any_seat, operator_seat, render_page
from campaigns.access.visibility import visible
from campaigns.finance.closing import GRACE_DAYS, close_through
from campaigns.finance.months import is_closed
from campaigns.finance.statements import export_statement, lines_of, statement_of
from campaigns.models import Advertiser, Exchange, Publisher
from campaigns.reports.delivery import statement
from campaigns.reports.exports import FORMATS
from campaigns.reports.settlements import settlements
from campaigns.units.instants import FIRST_YEAR, LAST_YEAR
from campaigns.units.money import display_micros
from campaigns.units.months import previous_month
from ssp_platform.console.figures import table
from ssp_platform.console.reports import form_page, report_page

TITLE = "Statement"


class MonthForm(forms.Form):
    month = forms.DateField(input_formats=["%Y-%m"], widget=UnfoldAdminTextInputWidget(attrs={"type": "month"}))

    def clean_month(self) -> date:
        month: date = self.cleaned_data["month"]
        if not FIRST_YEAR <= month.year <= LAST_YEAR:
            raise ValidationError(f"Choose a month from {FIRST_YEAR} to {LAST_YEAR}.")
        return month


class StatementForm(MonthForm):
    party = forms.ChoiceField(label="For", widget=UnfoldAdminSelectWidget)


def statement_page(request: HttpRequest) -> HttpResponse:
    seat = any_seat(request)
    parties = _parties(seat)
    usual = {"month": f"{current_day(seat.tenant):%Y-%m}", "party": next(iter(parties))}
    form = StatementForm(usual | request.GET.dict())
    form.fields["party"].choices = list(parties.items())  # type: ignore[attr-defined]
    if not form.is_valid():
        return form_page(request, TITLE, form)

    month, party = form.cleaned_data.values()
    kind, pk = party.split("-")
    heading = f"{seat.tenant}: statement for {parties[party]}, {month:%B %Y}"
    if kind == "publisher":
        return _publishers_page(request, form, Publisher.objects.get(pk=pk), heading)
    report = statement(seat.grant, month, kind, int(pk))
    if kind == "exchange":
        return report_page(request, TITLE, form, report, heading=heading)
    settled = settlements(int(pk), report.first, report.last)
    balance = table(["Item", "Amount"], [[item, display_micros(amount)] for item, amount in settled.lines])
    return report_page(request, TITLE, form, report, settled, heading=heading, balance=balance)


def _parties(seat: Seat) -> dict[str, str]:
    models: dict[str, Any] = {"advertiser": Advertiser, "exchange": Exchange, "publisher": Publisher}
    return {
        f"{kind}-{party.pk}": f"{party} ({kind})"
        for kind, model in models.items()
        for party in visible(seat.grant, model.objects.all())
    }


def _publishers_page(request: HttpRequest, form: StatementForm, publisher: Publisher, heading: str) -> HttpResponse:
    stated = statement_of(publisher, form.cleaned_data["month"])
    if (kind := request.GET.get("format", "")) in FORMATS:
        return export_statement(stated, kind)
    rows = [
        [line.item, _count(line.impressions), _count(line.clicks), display_micros(line.amount)]
        for line in lines_of(stated)
    ]
    state = "closed" if is_closed(stated.month) else "still open"
    shown = table(["Item", "Impressions", "Clicks", "Amount"], rows)
    return form_page(request, TITLE, form, table=shown, heading=f"{heading} ({state})")


def _count(number: int | None) -> str:
    return "" if number is None else f"{number:,}"


def close_month_page(request: HttpRequest) -> HttpResponse:
    tenant = operator_seat(request).tenant
    form = MonthForm(request.POST or None, initial={"month": f"{previous_month(tenant.today()):%Y-%m}"})
    if form.is_valid():
        try:
            messages.success(request, f"Closed {close_through(tenant, form.cleaned_data['month'])}.")
            return redirect("admin:campaigns_payout_changelist")
        except ValidationError as error:
            form.add_error(None, error)
    intro = "This makes publishers' statements final, for the month and all before it, and makes their payouts."
    if not tenant.sandbox:
        intro += f" A month closes by itself {GRACE_DAYS} days after it ends."
    return render_page(
        request, "admin/campaigns/form_page.html", title="Close a month", intro=intro, form=form, button="Close it"
    )
