"""Payments, credits, closed months and payouts."""

from typing import Any

from django.db import transaction
from django.http import HttpResponse
from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import extend_schema
from rest_framework import mixins, serializers
from rest_framework.decorators import action
from rest_framework.request import Request

from campaigns.api.fields import MonthField, RecordSerializer
from campaigns.api.records import ReadView, same
from campaigns.finance.bank_file import bank_file
from campaigns.finance.closing import close_through
from campaigns.finance.credits import grant_credit, record_payment
from campaigns.models import Alert, ClosedMonth, Credit, Payment, Payout


class PaymentSerializer(RecordSerializer):
    class Meta:
        model = Payment
        fields = ["id", "advertiser", "amount", "is_refund", "reference", "date"]

    def create(self, validated_data: dict[str, Any]) -> Any:
        payment = self.checked(Payment(), validated_data)
        record_payment(payment)
        return payment


class PaymentsView(mixins.CreateModelMixin, ReadView):
    """What advertisers have paid. A payment frees as much of a credit limit."""

    model = Payment
    serializer_class = PaymentSerializer
    filters = same("advertiser")


class CreditSerializer(RecordSerializer):
    class Meta:
        model = Credit
        fields = ["id", "advertiser", "amount", "reason", "start_date", "end_date", "publisher", "app", "date"]

    def create(self, validated_data: dict[str, Any]) -> Any:
        credit = self.checked(Credit(), validated_data)
        grant_credit(credit)
        return credit


class CreditsView(mixins.CreateModelMixin, ReadView):
    """With dates, a publisher or an app, a credit is for that traffic. Otherwise the tenant bears it alone."""

    model = Credit
    serializer_class = CreditSerializer
    filters = same("advertiser")


class ClosedMonthSerializer(RecordSerializer):
    month = MonthField()

    class Meta:
        model = ClosedMonth
        fields = ["id", "month", "created_at"]

    def create(self, validated_data: dict[str, Any]) -> Any:
        return close_through(self.context["view"].tenant, validated_data["month"])


class ClosedMonthsView(mixins.CreateModelMixin, ReadView):
    """Closing a month fixes publishers' statements for it and for all before it, and makes their payouts."""

    model = ClosedMonth
    serializer_class = ClosedMonthSerializer


class PayoutSerializer(RecordSerializer):
    month = MonthField(read_only=True)
    publisher_name = serializers.CharField(source="publisher", read_only=True)

    class Meta:
        model = Payout
        fields = ["id", "publisher", "publisher_name", "month", "amount", "status", "reference"]


class PayoutsView(mixins.UpdateModelMixin, ReadView):
    """What publishers are to be paid. Closing a month makes them."""

    model = Payout
    serializer_class = PayoutSerializer
    filters = same("publisher", "status")
    operator_actions = ("bank_file",)

    @transaction.atomic
    def update(self, request: Request, *args: Any, **kwargs: Any) -> Any:
        return super().update(request, *args, **kwargs)

    @extend_schema(summary="The payouts that are due, as CSV", responses={(200, "text/csv"): OpenApiTypes.STR})
    @action(detail=False, url_path="bank-file")
    def bank_file(self, request: Request) -> HttpResponse:
        return bank_file(self.get_queryset().filter(status=Payout.Status.DUE), self.tenant.currency)


class AlertSerializer(RecordSerializer):
    class Meta:
        model = Alert
        fields = ["id", "created_at", "message", "advertiser"]


class AlertsView(ReadView):
    """Warnings of invalid traffic, credit limits, budgets and promises, newest first."""

    model = Alert
    serializer_class = AlertSerializer
    is_newest_first = True
