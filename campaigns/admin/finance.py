from typing import Any

from django import forms
from django.contrib import admin
from django.db import transaction
from django.db.models import Model, QuerySet
from django.http import HttpRequest, HttpResponse

from campaigns.access.console import any_seat, is_operator
from campaigns.admin.base import ReadOnlyAdmin, TenantAdmin, money_column, related_column
from campaigns.finance.bank_file import bank_file
from campaigns.finance.credits import grant_credit, lines_for, record_payment
from campaigns.finance.months import lock_books
from campaigns.models import Alert, Credit, Payment, Payout


class SettlementAdmin(ReadOnlyAdmin):
    """Operators add these, and nobody changes them."""

    list_select_related = ["advertiser"]
    search_fields = ["advertiser__name"]
    autocomplete_fields = ["advertiser"]
    asked_fields: list[Any]

    total = money_column("amount", "Amount")

    def has_add_permission(self, request: HttpRequest, obj: Model | None = None) -> bool:
        return is_operator(request)

    def get_fields(self, request: HttpRequest, obj: Model | None = None) -> list[Any]:
        return list(self.list_display) if obj else self.asked_fields


@admin.register(Payment)
class PaymentAdmin(SettlementAdmin):
    purpose = "A payment that an operator records lowers what its advertiser owes."
    list_display = ["date", "advertiser", "total", "is_refund", "reference"]
    asked_fields = ["advertiser", "amount", "reference", "is_refund"]

    def save_model(self, request: HttpRequest, obj: Payment, form: Any, change: bool) -> None:
        record_payment(obj)


class CreditForm(forms.ModelForm):
    def clean(self) -> None:
        if self.errors:
            return
        credit = Credit(**self.cleaned_data)
        lock_books(credit.tenant)  # until it is saved, in the same transaction
        lines_for(credit)


@admin.register(Credit)
class CreditAdmin(SettlementAdmin):
    purpose = "A credit gives an advertiser money back, such as for invalid traffic."
    form = CreditForm
    list_display = ["date", "advertiser", "total", "reason", "traffic"]
    list_select_related = ["advertiser", "publisher", "app"]
    autocomplete_fields = ["advertiser", "publisher", "app"]
    asked_fields = ["advertiser", "reason", "amount", ("start_date", "end_date"), "publisher", "app"]

    @admin.display(description="For traffic")
    def traffic(self, credit: Credit) -> str:
        parts = {"in": credit.app or credit.publisher, "from": credit.start_date, "to": credit.end_date}
        return " ".join(f"{word} {value}" for word, value in parts.items() if value) or "-"

    def save_model(self, request: HttpRequest, obj: Credit, form: Any, change: bool) -> None:
        grant_credit(obj)


@admin.register(Payout)
class PayoutAdmin(TenantAdmin):
    purpose = "A payout is what a publisher is paid for a closed month."
    fields = ["payee", "for_month", "total", "status", "reference"]
    readonly_fields = ["payee", "for_month", "total"]
    list_display = fields
    list_filter = ["status"]
    list_select_related = ["publisher"]
    list_before_template = "admin/campaigns/payouts_top.html"
    search_fields = ["publisher__name"]
    actions = ["download", "mark_sent", "mark_paid"]

    payee = related_column("publisher", "Publisher")
    total = money_column("amount", "Amount")

    @admin.display(description="For", ordering="month")
    def for_month(self, payout: Payout) -> str:
        return f"{payout.month:%B %Y}"

    def has_add_permission(self, request: HttpRequest, obj: Model | None = None) -> bool:
        return False

    @admin.action(description="Download those that are due, for the bank", permissions=["change"])
    def download(self, request: HttpRequest, payouts: QuerySet[Payout]) -> HttpResponse:
        return bank_file(payouts.filter(status=Payout.Status.DUE), any_seat(request).tenant.currency)

    @admin.action(description="Mark as sent to the bank", permissions=["change"])
    def mark_sent(self, request: HttpRequest, payouts: QuerySet[Payout]) -> None:
        self._mark(request, payouts.filter(status=Payout.Status.DUE), Payout.Status.SENT)

    @admin.action(description="Mark as paid", permissions=["change"])
    def mark_paid(self, request: HttpRequest, payouts: QuerySet[Payout]) -> None:
        self._mark(request, payouts.filter(status__in=[Payout.Status.DUE, Payout.Status.SENT]), Payout.Status.PAID)

    @transaction.atomic
    def _mark(self, request: HttpRequest, payouts: QuerySet[Payout], status: str) -> None:
        chosen = list(payouts.select_for_update(of=["self"]))
        for payout in chosen:
            payout.status = status
            payout.save()
        self.message_user(request, f"Marked {len(chosen)} as {status}.")


@admin.register(Alert)
class AlertAdmin(ReadOnlyAdmin):
    purpose = "An alert appears when something needs attention, such as a campaign that is out of money."
    fields = ["created_at", "message"]
    list_display = fields
