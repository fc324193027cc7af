"""The report on promises, and the part of a forecast that is about one."""

from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.request import Request
from rest_framework.response import Response

from allocation.promises.report import promise_rows
from campaigns.api.access import TenantView
from campaigns.api.fields import MicrosField


class CompetitorSerializer(serializers.Serializer):
    campaign = serializers.IntegerField()
    name = serializers.CharField()
    overlap = serializers.FloatField(help_text="The part of this promise's requests that it matches too.")
    loses = serializers.IntegerField(help_text="Impressions, if this promise is saved.")


class AvailabilitySerializer(serializers.Serializer):
    is_available = serializers.BooleanField()
    wanted = serializers.IntegerField(help_text="Counts are of shown impressions, over its dates or else 30 days.")
    matching = serializers.IntegerField()
    available = serializers.IntegerField(help_text="The most that can be promised beside other promises.")
    expected = serializers.IntegerField(help_text="If it is saved, whether or not it is available.")
    is_limited_by_itself = serializers.BooleanField(help_text="Its budget or daily cap is too small for it.")
    is_from_under_a_day = serializers.BooleanField(help_text="Of traffic, so it may be far off.")
    competitors = CompetitorSerializer(many=True)
    displaced_impressions = serializers.IntegerField(help_text="What ads with no promise would lose.")
    displaced_revenue = MicrosField()


class PromiseRowSerializer(serializers.Serializer):
    campaign_id = serializers.IntegerField()
    campaign = serializers.CharField()
    start_date = serializers.DateField()
    end_date = serializers.DateField(allow_null=True)
    obstacle = serializers.CharField(help_text="Why it cannot serve, or blank.")
    impression_goal = serializers.IntegerField(allow_null=True)
    share_of_voice = serializers.DecimalField(max_digits=5, decimal_places=2, allow_null=True)
    impressions = serializers.IntegerField()
    due = serializers.IntegerField(allow_null=True, help_text="Of a goal, by now.")
    share = serializers.FloatField(allow_null=True, help_text="Of a share of voice: the part of its requests it won.")
    expected = serializers.FloatField(allow_null=True, help_text="The part that will be kept, by the latest run.")
    price = MicrosField(allow_null=True, help_text="The planner's: what a thousand more would cost other ads.")
    revenue = MicrosField()
    displaced = MicrosField(help_text="What the best other ads were worth, where it won.")


class PromisesSerializer(serializers.Serializer):
    rows = PromiseRowSerializer(many=True)


class PromisesView(TenantView):
    @extend_schema(summary="How each promise stands, and what it has cost", responses=PromisesSerializer)
    def get(self, request: Request) -> Response:
        return Response(PromisesSerializer({"rows": promise_rows(self.tenant)}).data)
