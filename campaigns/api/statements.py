"""GET reports/statement: one party's month."""

from datetime import date
from typing import Any

from django.http import HttpResponse
from django.shortcuts import get_object_or_404
from drf_spectacular.utils import PolymorphicProxySerializer, extend_schema
from rest_framework import serializers
from rest_framework.request import Request
from rest_framework.response import Response

from campaigns.access.visibility import party_id, visible
from campaigns.api.errors import invalid
from campaigns.api.fields import MicrosField, MonthField
from campaigns.api.report_queries import OutputSerializer, id_field
from campaigns.api.reports import DeliveryReportSerializer, ReportView
from campaigns.finance.months import is_closed
from campaigns.finance.statements import credits_on, export_statement, statement_of
from campaigns.models import Advertiser, Exchange, Publisher, Role
from campaigns.models.roles import PARTY_ROLES
from campaigns.reports.delivery import statement
from campaigns.reports.exports import FORMATS, export
from campaigns.reports.settlements import settlements

_PARTIES: dict[str, Any] = {"advertiser": Advertiser, "exchange": Exchange, "publisher": Publisher}


class StatementQuerySerializer(OutputSerializer):
    month = MonthField()
    advertiser = id_field()
    exchange = id_field()
    publisher = id_field()


class StatedCreditSerializer(serializers.Serializer):
    id = serializers.IntegerField()
    date = serializers.DateField()
    reason = serializers.CharField()
    amount = MicrosField()


class StatedPaymentSerializer(serializers.Serializer):
    id = serializers.IntegerField()
    date = serializers.DateField()
    reference = serializers.CharField()
    amount = MicrosField(source="received", help_text="Negative for a refund.")


class BuyersStatementSerializer(DeliveryReportSerializer):
    credits = StatedCreditSerializer(many=True, required=False)
    payments = StatedPaymentSerializer(many=True, required=False)
    owed = MicrosField(required=False, help_text="By an advertiser, at the month's end.")


class StatedAppSerializer(serializers.Serializer):
    app = serializers.CharField()
    app_id = serializers.IntegerField()
    impressions = serializers.IntegerField()
    clicks = serializers.IntegerField()
    earnings = MicrosField()


class BalanceSerializer(serializers.Serializer):
    impressions = serializers.IntegerField()
    clicks = serializers.IntegerField()
    opening_balance = MicrosField()
    earnings = MicrosField()
    late_earnings = MicrosField(help_text="Of closed months, which arrived after those had closed.")
    returned = MicrosField(help_text="Payouts that failed.")
    credits = MicrosField(help_text="What it gives back for advertisers' credits.")
    payout = MicrosField()
    closing_balance = MicrosField()


class PublishersStatementSerializer(serializers.Serializer):
    currency = serializers.CharField()
    time_zone = serializers.CharField()
    month = MonthField()
    closed = serializers.BooleanField(help_text="A closed statement never changes.")
    rows = StatedAppSerializer(many=True)
    credits = StatedCreditSerializer(many=True)
    totals = BalanceSerializer()


class StatementView(ReportView):
    """An operator names an advertiser, an exchange or a publisher. Other keys get their own."""

    roles = (Role.OPERATOR, *PARTY_ROLES)

    @extend_schema(
        summary="A monthly statement",
        parameters=[StatementQuerySerializer],
        responses=PolymorphicProxySerializer(
            "Statement", [BuyersStatementSerializer, PublishersStatementSerializer], None
        ),
    )
    def get(self, request: Request) -> HttpResponse:
        query = StatementQuerySerializer(data=request.query_params.dict())
        query.is_valid(raise_exception=True)
        wanted = {self.grant.role: party_id(self.grant), **query.validated_data}
        named = [party for party in _PARTIES if party in wanted]
        if len(named) != 1:
            raise invalid("advertiser", "or `exchange` or `publisher` is required, and only one of them")
        [party] = named
        owner = get_object_or_404(visible(self.grant, _PARTIES[party].objects.all()), pk=wanted[party])
        if isinstance(owner, Publisher):
            return self._for_publisher(owner, wanted["month"], wanted["format"])
        return self._for_buyer(party, owner.pk, wanted)

    def _for_buyer(self, party: str, owner_id: int, wanted: dict[str, Any]) -> HttpResponse:
        report = statement(self.grant, wanted["month"], party, owner_id)
        settled = settlements(owner_id, report.first, report.last) if party == "advertiser" else None
        if wanted["format"] in FORMATS:
            return export(report, wanted["format"], "statement", settled)
        page = self.page_of(report, wanted["offset"])
        return Response(BuyersStatementSerializer(page | settled._asdict() if settled else page).data)

    def _for_publisher(self, publisher: Publisher, month: date, kind: str) -> HttpResponse:
        stated = statement_of(publisher, month)
        if kind in FORMATS:
            return export_statement(stated, kind)
        counts = {name: sum(row[name] for row in stated.rows) for name in ("impressions", "clicks")}
        body = {
            "currency": self.tenant.currency,
            "time_zone": self.tenant.time_zone,
            "month": month,
            "closed": is_closed(month),
            "rows": stated.rows,
            "credits": credits_on(publisher, month),
            "totals": {**vars(stated), **counts, "closing_balance": stated.closing_balance},
        }
        return Response(PublishersStatementSerializer(body).data)
