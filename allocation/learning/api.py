"""The report on predictions."""

from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.request import Request
from rest_framework.response import Response

from allocation.learning.accuracy import accuracy_report
from allocation.models import Predictions
from campaigns.api.access import TenantView


class AccuracySerializer(serializers.Serializer):
    label = serializers.CharField(help_text="A day, or a band of predicted rates.")  # type: ignore[assignment]
    trials = serializers.IntegerField(help_text="Impressions for clicks, and clicks for conversions.")
    predicted = serializers.FloatField()
    actual = serializers.IntegerField()
    held_back = serializers.IntegerField(help_text="How many new models were held back that day.")


class AccuracyReportSerializer(serializers.Serializer):
    by_day = AccuracySerializer(many=True)
    by_rate = AccuracySerializer(many=True)


class PredictionsSerializer(serializers.Serializer):
    clicks = AccuracyReportSerializer()
    conversions = AccuracyReportSerializer()


class PredictionsView(TenantView):
    @extend_schema(summary="Predicted against actual clicks and conversions", responses=PredictionsSerializer)
    def get(self, request: Request) -> Response:
        return Response(PredictionsSerializer({kind.value: accuracy_report(kind) for kind in Predictions.Kind}).data)
