from collections.abc import Collection, Sequence
from datetime import date
from typing import Any

from django.http import HttpResponse
from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.fields import empty
from rest_framework.request import Request
from rest_framework.response import Response
from rest_framework.utils.urls import replace_query_param

from campaigns.api.access import TenantView
from campaigns.api.errors import invalid
from campaigns.api.fields import MicrosField, RecordSerializer
from campaigns.api.records import ReadView, same
from campaigns.models import Event, Placement, Role
from campaigns.reports.bidder_stats import bidder_stats
from campaigns.reports.delivery import DEFAULT_GROUPING, FILTERS, GROUPINGS, Report
from campaigns.reports.exports import FORMATS, AnyReport, export

PAGE_ROWS = 10_000


def id_field() -> serializers.IntegerField:
    return serializers.IntegerField(required=False, min_value=1, max_value=2**62, help_text="Only this one, by id.")


class OutputSerializer(serializers.Serializer):
    format = serializers.ChoiceField(["json", *FORMATS], default="json")
    offset = serializers.IntegerField(
        min_value=0, max_value=10**9, default=0, help_text=f"JSON holds {PAGE_ROWS:,} rows at a time."
    )


class DatesSerializer(serializers.Serializer):
    def get_fields(self) -> dict[str, Any]:
        # `from` is a keyword, so it cannot be a class attribute.
        return super().get_fields() | {
            "from": serializers.DateField(required=False, help_text="The first local day. Default: the same as `to`."),
            "to": serializers.DateField(required=False, help_text="The last local day, included. Default: today."),
        }

    def days(self, today: date) -> tuple[date, date]:
        self.is_valid(raise_exception=True)
        last = self.validated_data.get("to") or today
        first = self.validated_data.get("from") or last
        if first > last:
            raise invalid("from", f"is {first}, which is after `to`, {last}")
        return first, last


class GroupByField(serializers.CharField):
    def __init__(self, groupings: Collection[str], default: Sequence[str]) -> None:
        super().__init__(default=",".join(default), help_text=f"Any of {', '.join(groupings)}, with commas.")
        self._groupings = groupings

    def run_validation(self, data: Any = empty) -> list[str]:
        names = list(dict.fromkeys(name.strip() for name in super().run_validation(data).split(",")))
        if not set(names) <= set(self._groupings):
            raise serializers.ValidationError(f"Choose from {', '.join(self._groupings)}.")
        return names


class ReportQuerySerializer(OutputSerializer, DatesSerializer):
    group_by = GroupByField(GROUPINGS, DEFAULT_GROUPING)
    vars().update({name: id_field() for name in FILTERS})


class RowSerializer(serializers.Serializer):
    """It writes only the columns that the row has."""

    def to_representation(self, instance: dict[str, Any]) -> dict[str, Any]:
        return {
            name: None if value is None else self.fields[name].to_representation(value)
            for name, value in instance.items()
        }


class TotalsSerializer(serializers.Serializer):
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
    completion_rate = serializers.FloatField(allow_null=True, help_text="Completes over starts; null with no starts.")


class DeliveryRowSerializer(TotalsSerializer, RowSerializer):
    date = serializers.DateField(required=False)
    hour = serializers.DateTimeField(required=False)
    country = serializers.CharField(required=False)
    exchange = serializers.CharField(required=False, allow_null=True)
    exchange_id = serializers.IntegerField(required=False, allow_null=True)
    advertiser = serializers.CharField(required=False, allow_null=True)
    advertiser_id = serializers.IntegerField(required=False, allow_null=True)
    campaign = serializers.CharField(required=False, allow_null=True)
    campaign_id = serializers.IntegerField(required=False, allow_null=True)
    ad = serializers.CharField(required=False, allow_null=True)
    ad_id = serializers.IntegerField(required=False, allow_null=True)
    app = serializers.CharField(required=False, allow_null=True)
    app_id = serializers.IntegerField(required=False, allow_null=True)


class DeliveryReportSerializer(serializers.Serializer):
    currency = serializers.CharField()
    time_zone = serializers.CharField()
    rows = DeliveryRowSerializer(many=True)
    next = serializers.URLField(allow_null=True)
    totals = TotalsSerializer()
    rejections = serializers.DictField(child=serializers.IntegerField(), help_text="Offers turned down, by reason.")
    notices = serializers.DictField(
        help_text="For operators: hits on tracking links that billed nothing, by kind and reason."
    )


class ReportView(TenantView):
    def page_of(self, report: AnyReport, offset: int) -> dict[str, Any]:
        rows = report.rows(offset, PAGE_ROWS + 1)
        following = replace_query_param(self.request.build_absolute_uri(), "offset", offset + PAGE_ROWS)
        return {
            "currency": self.tenant.currency,
            "time_zone": self.tenant.time_zone,
            "rows": rows[:PAGE_ROWS],
            "next": following if len(rows) > PAGE_ROWS else None,
            "totals": report.totals(),
        }

    def delivery_page(self, report: Report, offset: int) -> dict[str, Any]:
        return self.page_of(report, offset) | {"rejections": report.rejections(), "notices": report.notices()}


class DeliveryReportView(ReportView):
    """An exchange or an advertiser sees only its own."""

    roles = (Role.OPERATOR, Role.EXCHANGE, Role.ADVERTISER)

    @extend_schema(
        summary="Delivery, grouped as you choose",
        parameters=[ReportQuerySerializer],
        responses=DeliveryReportSerializer,
    )
    def get(self, request: Request) -> HttpResponse:
        query = ReportQuerySerializer(data=request.query_params.dict())
        first, last = query.days(self.tenant.today())
        wanted = query.validated_data
        filters = {name: wanted[name] for name in FILTERS if name in wanted}
        report = Report(grant=self.grant, first=first, last=last, group_by=wanted["group_by"], filters=filters)
        if wanted["format"] in FORMATS:
            return export(report, wanted["format"], "delivery")
        return Response(DeliveryReportSerializer(self.delivery_page(report, wanted["offset"])).data)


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


class PlacementsLogView(ReadView):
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


class EventsLogView(ReadView):
    """Single impressions, clicks and conversions, newest first."""

    model = Event
    serializer_class = EventSerializer
    filters = same("reference", "budget", "kind")
    is_newest_first = True
