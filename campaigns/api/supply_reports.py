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
from campaigns.api.reports import DatesSerializer, GroupByField, OutputSerializer, ReportView, RowSerializer, id_field
from campaigns.models import Publisher, Role
from campaigns.reports.ads_run import ads_run
from campaigns.reports.earnings import FILTERS, GROUPINGS, EarningsReport
from campaigns.reports.exports import FORMATS, export
from campaigns.reports.invalid_traffic import invalid_traffic

_ROLES = (Role.OPERATOR, Role.PUBLISHER)


class EarningsQuerySerializer(OutputSerializer, DatesSerializer):
    group_by = GroupByField(GROUPINGS, ["day"])
    vars().update({name: id_field() for name in FILTERS})


class EarningsSerializer(RowSerializer):
    requests = serializers.IntegerField(help_text="Ad spaces.")
    fill_rate = serializers.FloatField(allow_null=True)
    impressions = serializers.IntegerField()
    clicks = serializers.IntegerField()
    earnings = MicrosField()
    ecpm = MicrosField(allow_null=True, help_text="Earnings per thousand impressions.")
    margin = MicrosField(required=False, help_text="For operators: the tenant's share.")
    costs = MicrosField(required=False, help_text="For operators.")


class EarningsRowSerializer(EarningsSerializer):
    date = serializers.DateField(required=False)
    country = serializers.CharField(required=False)
    vars().update({name: serializers.CharField(required=False, allow_null=True) for name in FILTERS})
    vars().update({f"{name}_id": serializers.IntegerField(required=False, allow_null=True) for name in FILTERS})


class EarningsReportSerializer(serializers.Serializer):
    currency = serializers.CharField()
    time_zone = serializers.CharField()
    rows = EarningsRowSerializer(many=True)
    next = serializers.URLField(allow_null=True)
    totals = EarningsSerializer()


class EarningsView(ReportView):
    roles = _ROLES

    @extend_schema(summary="What apps earned", parameters=[EarningsQuerySerializer], responses=EarningsReportSerializer)
    def get(self, request: Request) -> HttpResponse:
        query = EarningsQuerySerializer(data=request.query_params.dict())
        first, last = query.days(self.tenant.today())
        wanted = query.validated_data
        filters = {name: wanted[name] for name in FILTERS if name in wanted}
        report = EarningsReport(grant=self.grant, first=first, last=last, group_by=wanted["group_by"], filters=filters)
        if wanted["format"] in FORMATS:
            return export(report, wanted["format"], "earnings")
        return Response(EarningsReportSerializer(self.page_of(report, wanted["offset"])).data)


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
