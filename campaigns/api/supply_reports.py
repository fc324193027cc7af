"""Reports on apps, for publishers and operators."""

from django.http import HttpResponse
from django.shortcuts import get_object_or_404
from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.request import Request
from rest_framework.response import Response

from campaigns.access.visibility import visible
from campaigns.api.access import TenantView
from campaigns.api.errors import invalid
from campaigns.api.fields import MicrosField
from campaigns.api.report_queries import DatesSerializer, EarningsQuerySerializer, id_field
from campaigns.api.reports import PageSerializer, RatesSerializer, ReportView, change_field, dimension_fields
from campaigns.models import Publisher, Role
from campaigns.reports.ads_run import ads_run
from campaigns.reports.earnings import EarningsReport
from campaigns.reports.invalid_traffic import invalid_traffic

_ROLES = (Role.OPERATOR, Role.PUBLISHER)


class EarnedSerializer(RatesSerializer):
    requests = serializers.IntegerField(help_text="Ad spaces.")
    impressions = serializers.IntegerField()
    clicks = serializers.IntegerField()
    earnings = MicrosField()
    ecpm = MicrosField(allow_null=True, help_text="Earnings per thousand impressions.")
    margin = MicrosField(help_text="For operators: the tenant's share.")
    costs = MicrosField(help_text="For operators.")


class EarningsSerializer(EarnedSerializer):
    previous = EarnedSerializer()
    change = change_field()


class EarningsRowSerializer(EarningsSerializer):
    vars().update(dimension_fields(EarningsReport))


class EarningsReportSerializer(PageSerializer):
    rows = EarningsRowSerializer(many=True)
    totals = EarningsSerializer()


class EarningsView(ReportView):
    roles = _ROLES

    @extend_schema(summary="What apps earned", parameters=[EarningsQuerySerializer], responses=EarningsReportSerializer)
    def get(self, request: Request) -> HttpResponse:
        return self.answer(EarningsQuerySerializer, EarningsReportSerializer)


class InvalidRowSerializer(serializers.Serializer):
    app = serializers.CharField()
    app_id = serializers.IntegerField()
    kind = serializers.CharField()
    reason = serializers.CharField()
    events = serializers.IntegerField()
    share = serializers.FloatField(help_text="Of the app's events of that kind.")


class InvalidTrafficView(TenantView):
    roles = _ROLES

    @extend_schema(
        summary="Each app's invalid traffic", parameters=[DatesSerializer], responses=InvalidRowSerializer(many=True)
    )
    def get(self, request: Request) -> Response:
        first, last = DatesSerializer(data=request.query_params.dict()).days(self.tenant.today())
        return Response(InvalidRowSerializer(invalid_traffic(self.grant, first, last), many=True).data)


class PublisherQuerySerializer(serializers.Serializer):
    publisher = id_field()


class AdRunSerializer(serializers.Serializer):
    ad = serializers.CharField(help_text="Post this to ad-blocks.")
    domain = serializers.CharField(allow_blank=True)
    placements = serializers.IntegerField()
    block = serializers.IntegerField(allow_null=True, help_text="The id of its block, if it has one.")


class AdsRunView(TenantView):
    roles = _ROLES

    @extend_schema(
        summary="The ads that have lately run in a publisher's apps",
        parameters=[PublisherQuerySerializer],
        responses=AdRunSerializer(many=True),
    )
    def get(self, request: Request) -> Response:
        query = PublisherQuerySerializer(data=request.query_params.dict())
        query.is_valid(raise_exception=True)
        publisher_id = query.validated_data.get("publisher", self.grant.publisher_id)
        if publisher_id is None:
            raise invalid("publisher", "is required")
        publisher = get_object_or_404(visible(self.grant, Publisher.objects.all()), pk=publisher_id)
        return Response(AdRunSerializer(ads_run(publisher), many=True).data)
