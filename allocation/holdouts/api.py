"""Holdouts, and the floors that have been learned."""

from typing import Any

from drf_spectacular.utils import extend_schema, extend_schema_field
from rest_framework import mixins, serializers
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from allocation.holdouts.floors import floor_rows
from allocation.holdouts.results import RECENT_DAYS, Verdict, end_holdout, results_of
from campaigns.api.access import TenantView
from campaigns.api.fields import MicrosField, RecordSerializer
from campaigns.api.records import ReadView, same
from campaigns.models import Holdout


class ArmSerializer(serializers.Serializer):
    auctions = serializers.IntegerField()
    revenue = MicrosField()


class LiftSerializer(serializers.Serializer):
    estimate = serializers.FloatField(help_text="0.05 is 5% more revenue for each auction.")
    low = serializers.FloatField(help_text="Of a 95% interval, which holds however often it is read.")
    high = serializers.FloatField()


class HoldoutResultsSerializer(serializers.Serializer):
    old = ArmSerializer()
    changed = ArmSerializer()
    lift = LiftSerializer(allow_null=True)
    recent_lift = LiftSerializer(
        allow_null=True, help_text=f"Over its last {RECENT_DAYS} days, with a 99.95% interval."
    )
    verdict = serializers.ChoiceField(list(Verdict))


class HoldoutSerializer(RecordSerializer):
    status = serializers.CharField(read_only=True, help_text="running, stopped, or withdrawn because it lost.")
    results = serializers.SerializerMethodField()

    class Meta:
        model = Holdout
        fields = ["id", "change", "holdout_percent", "status", "started_at", "ended_at", "results"]

    @extend_schema_field(HoldoutResultsSerializer)
    def get_results(self, holdout: Holdout) -> Any:
        return HoldoutResultsSerializer(results_of(holdout)).data


class HoldoutsView(mixins.CreateModelMixin, ReadView):
    """Try a change on live traffic, while a share of it keeps the old setting."""

    model = Holdout
    serializer_class = HoldoutSerializer
    filters = same("status", "change")
    is_newest_first = True

    @extend_schema(summary="Give all traffic the old setting again", request=None)
    @action(detail=True, methods=["post"])
    def stop(self, request: Request, id: str) -> Response:
        holdout = self.get_object()
        end_holdout(holdout)
        return Response(self.get_serializer(holdout).data)


class FloorRowSerializer(serializers.Serializer):
    app = serializers.CharField()
    ad_unit = serializers.CharField()
    format = serializers.CharField()
    country = serializers.CharField()
    floor = MicrosField(help_text="Gross, per thousand. Any higher floor of the request or the publisher goes first.")


class FloorsSerializer(serializers.Serializer):
    rows = FloorRowSerializer(many=True)


class FloorsView(TenantView):
    @extend_schema(summary="The floors that have been learned", responses=FloorsSerializer)
    def get(self, request: Request) -> Response:
        return Response(FloorsSerializer({"rows": floor_rows()}).data)
