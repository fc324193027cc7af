from typing import Any, cast

from django.http import HttpResponse
from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.request import Request
from rest_framework.response import Response
from rest_framework.utils.urls import replace_query_param

from campaigns.api.access import TenantView
from campaigns.api.fields import MicrosField, RecordSerializer
from campaigns.api.records import ReadView, same
from campaigns.api.report_queries import PAGE_ROWS, DatesSerializer, DeliveryQuerySerializer, ReportQuerySerializer
from campaigns.models import Event, Placement, Role
from campaigns.reports.bidder_stats import bidder_stats
from campaigns.reports.delivery import Report
from campaigns.reports.dimensions import DIMENSIONS
from campaigns.reports.exports import FORMATS, export
from campaigns.reports.report import BaseReport
from campaigns.reports.single_records import Log, SingleRecords


class RowSerializer(serializers.Serializer):
    """It writes only the columns that the row has."""

    def get_fields(self) -> dict[str, serializers.Field]:
        fields = super().get_fields()
        for field in fields.values():
            field.required = False
        return fields

    def to_representation(self, instance: dict[str, Any]) -> dict[str, Any]:
        return {
            name: None if value is None else self.fields[name].to_representation(value)
            for name, value in instance.items()
        }


def rate_field(help_text: str) -> serializers.FloatField:
    return serializers.FloatField(allow_null=True, help_text=help_text)


def change_field() -> serializers.DictField:
    return serializers.DictField(
        child=serializers.FloatField(allow_null=True),
        help_text="With `compare`: each figure's change, as a share of what it was.",
    )


def dimension_fields(report: type[BaseReport]) -> dict[str, serializers.Field]:
    fields: dict[str, serializers.Field] = {}
    for name in report.groupings:
        if name == "day":
            fields["date"] = serializers.DateField()
        elif name == "hour":
            fields[name] = serializers.DateTimeField()
        elif DIMENSIONS[name].model:
            fields[name] = serializers.CharField(allow_null=True)
            fields[f"{name}_id"] = serializers.IntegerField(allow_null=True)
        else:
            fields[name] = serializers.CharField()
    return fields


class RatesSerializer(RowSerializer):
    fill_rate = rate_field("Filled requests over requests.")
    ctr = rate_field("Clicks over impressions.")
    viewable_rate = rate_field("Viewable impressions over impressions; null where none was reported viewable.")
    completion_rate = rate_field("Completes over starts; null with no starts.")


class PeriodSerializer(serializers.Serializer):
    vars()["from"] = serializers.DateField(source="first")
    to = serializers.DateField(source="last")


class PageSerializer(serializers.Serializer):
    currency = serializers.CharField()
    time_zone = serializers.CharField()
    period = PeriodSerializer()
    previous_period = PeriodSerializer(allow_null=True)
    next = serializers.URLField(allow_null=True)


class DeliveredSerializer(RatesSerializer):
    requests = serializers.IntegerField(
        allow_null=True, help_text="Ad spaces. For operators, where no buyer is grouped or filtered by."
    )
    ecpm = MicrosField(allow_null=True, help_text="Per thousand impressions: an operator's revenue, a buyer's spend.")
    placements = serializers.IntegerField()
    impressions = serializers.IntegerField()
    clicks = serializers.IntegerField()
    conversions = serializers.IntegerField()
    revenue = MicrosField()
    spend = MicrosField()
    unbilled = MicrosField(help_text="Of events that arrived when the money was gone.")
    viewable_impressions = serializers.IntegerField()
    starts = serializers.IntegerField()
    first_quartiles = serializers.IntegerField()
    midpoints = serializers.IntegerField()
    third_quartiles = serializers.IntegerField()
    completes = serializers.IntegerField()
    skips = serializers.IntegerField()
    vars()["errors"] = serializers.IntegerField()  # as a plain attribute, it would clash with the serializer's own


class TotalsSerializer(DeliveredSerializer):
    previous = DeliveredSerializer()
    change = change_field()


class DeliveryRowSerializer(TotalsSerializer):
    vars().update(dimension_fields(Report))


class DeliveryReportSerializer(PageSerializer):
    rows = DeliveryRowSerializer(many=True)
    totals = TotalsSerializer()
    rejections = serializers.DictField(child=serializers.IntegerField(), help_text="Offers turned down, by reason.")
    notices = serializers.DictField(
        help_text="For operators: hits on tracking links that billed nothing, by kind and reason."
    )


class ReportView(TenantView):
    def answer(self, asking: type[ReportQuerySerializer], writing: type[PageSerializer]) -> HttpResponse:
        query = asking(data=self.request.query_params.dict(), context={"grant": self.grant})
        report = query.asked(self.grant, self.tenant.today())
        wanted = query.validated_data
        if wanted["format"] in FORMATS:
            return export(report, wanted["format"], report.name)
        return Response(writing(self.page_of(report, wanted["offset"])).data)

    def page_of(self, report: BaseReport, offset: int) -> dict[str, Any]:
        rows = report.rows(offset, PAGE_ROWS + 1)
        following = replace_query_param(self.request.build_absolute_uri(), "offset", offset + PAGE_ROWS)
        page = {
            "currency": self.tenant.currency,
            "time_zone": self.tenant.time_zone,
            "period": report,
            "previous_period": report.previous,
            "rows": rows[:PAGE_ROWS],
            "next": following if len(rows) > PAGE_ROWS else None,
            "totals": report.totals(),
        }
        if isinstance(report, Report):
            page |= {"rejections": report.rejections(), "notices": report.notices()}
        return page


class DeliveryReportView(ReportView):
    """An exchange or an advertiser sees only its own."""

    roles = (Role.OPERATOR, Role.EXCHANGE, Role.ADVERTISER)

    @extend_schema(
        summary="Delivery, grouped as you choose",
        parameters=[DeliveryQuerySerializer],
        responses=DeliveryReportSerializer,
    )
    def get(self, request: Request) -> HttpResponse:
        return self.answer(DeliveryQuerySerializer, DeliveryReportSerializer)


class BidderStatsSerializer(serializers.Serializer):
    exchange = serializers.CharField()
    calls = serializers.IntegerField()
    timeouts = serializers.IntegerField()
    failures = serializers.IntegerField()
    skipped = serializers.IntegerField()
    bid_rate = serializers.FloatField(allow_null=True)
    win_rate = serializers.FloatField(allow_null=True)
    mean_ms = serializers.FloatField(allow_null=True)
    outcomes = serializers.DictField(child=serializers.IntegerField())


class BiddersView(TenantView):
    roles = (Role.OPERATOR, Role.EXCHANGE)

    @extend_schema(
        summary="How each exchange answers bid requests",
        parameters=[DatesSerializer],
        responses=BidderStatsSerializer(many=True),
    )
    def get(self, request: Request) -> Response:
        query = DatesSerializer(data=request.query_params.dict())
        first, last = query.days(self.tenant.today())
        stats = bidder_stats(self.grant, first, last)
        return Response(BidderStatsSerializer(stats, many=True).data)


class PlacementRecordSerializer(RecordSerializer):
    revenue = MicrosField()
    expense = MicrosField()

    class Meta:
        model = Placement
        fields = ["id", "reference", "at", "budget", "call", "offer", "ad", "revenue", "expense"]


class _LogView(ReadView):
    def get_queryset(self) -> Any:
        if getattr(self, "swagger_fake_view", False):
            return super().get_queryset()
        return SingleRecords.seen_by(self.grant, cast(Log, self.model))


class PlacementsLogView(_LogView):
    """Single placements, newest first."""

    model = Placement
    serializer_class = PlacementRecordSerializer
    filters = same("reference", "budget")
    is_newest_first = True


class EventSerializer(RecordSerializer):
    spend = MicrosField()
    unbilled = MicrosField()

    class Meta:
        model = Event
        fields = ["id", "reference", "kind", "at", "budget", "spend", "unbilled"]


class EventsLogView(_LogView):
    """Single impressions, clicks and conversions, newest first."""

    model = Event
    serializer_class = EventSerializer
    filters = same("reference", "budget", "kind")
    is_newest_first = True
