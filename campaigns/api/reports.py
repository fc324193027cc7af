from typing import Any

from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.request import Request
from rest_framework.response import Response

from campaigns.api.access import TenantView
from campaigns.api.errors import ErrorSerializer, invalid
from campaigns.api.fields import MicrosField
from campaigns.models import Role
from campaigns.reports import delivery_report


class DatesSerializer(serializers.Serializer):
    def get_fields(self) -> dict[str, Any]:
        # `from` is a keyword, so it cannot be a class attribute.
        return {
            "from": serializers.DateField(required=False, help_text="The first local day. Default: the same as `to`."),
            "to": serializers.DateField(required=False, help_text="The last local day, included. Default: today."),
        }


class TotalsSerializer(serializers.Serializer):
    placements = serializers.IntegerField()
    impressions = serializers.IntegerField()
    clicks = serializers.IntegerField()
    conversions = serializers.IntegerField()
    revenue = MicrosField()
    spend = MicrosField()
    unbilled = MicrosField(help_text="Of events that arrived when the money was gone.")


class DeliveryRowSerializer(TotalsSerializer):
    date = serializers.DateField()
    exchange = serializers.CharField()
    advertiser = serializers.CharField()


class DeliveryReportSerializer(serializers.Serializer):
    currency = serializers.CharField()
    time_zone = serializers.CharField()
    rows = DeliveryRowSerializer(many=True)
    totals = TotalsSerializer()
    rejections = serializers.DictField(child=serializers.IntegerField(), help_text="Offers turned down, by reason.")
    notices = serializers.DictField(
        help_text="For operators: hits on tracking links that billed nothing, by kind and reason."
    )


class DeliveryReportView(TenantView):
    roles = (Role.OPERATOR, Role.EXCHANGE, Role.ADVERTISER)

    @extend_schema(
        summary="Delivery by day, exchange and advertiser",
        description="An exchange or an advertiser sees only its own.",
        parameters=[DatesSerializer],
        responses={200: DeliveryReportSerializer, "4XX": ErrorSerializer},
    )
    def get(self, request: Request) -> Response:
        dates = DatesSerializer(data=request.query_params)
        dates.is_valid(raise_exception=True)
        last = dates.validated_data.get("to") or self.tenant.today()
        first = dates.validated_data.get("from") or last
        if first > last:
            raise invalid("from", f"is {first}, which is after `to`, {last}")
        report = delivery_report(self.grant, first, last)
        body = {
            "currency": self.tenant.currency,
            "time_zone": self.tenant.time_zone,
            "rows": report.rows,
            "totals": report.totals,
            "rejections": report.rejections,
            "notices": report.notices,
        }
        return Response(DeliveryReportSerializer(body).data)
