"""What the optimizer can tell: the overview, limits' prices, plan versions, what-ifs and forecasts."""

from dataclasses import asdict, fields
from decimal import Decimal
from typing import Any

from django.core.exceptions import ValidationError
from django.db.models import QuerySet
from django.shortcuts import get_object_or_404
from drf_spectacular.utils import extend_schema
from rest_framework import mixins, serializers
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from allocation import what_ifs
from allocation.api import PlanSerializer
from allocation.campaign_forecast import Proposal, forecast_campaign
from allocation.engine.adaptive.tables import Kind
from allocation.limit_prices import limit_prices
from allocation.models import Plan, WhatIf
from allocation.overview import overview, pacing_curve
from allocation.promises.api import AvailabilitySerializer
from allocation.promises.availability import Availability, availability
from allocation.promises.proposals import Terms, proposed_promise
from allocation.tasks import start_what_if
from campaigns.access.visibility import visible
from campaigns.api.access import TenantView
from campaigns.api.errors import ApiError
from campaigns.api.fields import CountField, MicrosField, RecordSerializer, StrictSerializer, time_of_day
from campaigns.api.records import ReadView
from campaigns.models import Budget, Role
from campaigns.models.targeting_names import settle_targeting
from campaigns.rules.targeting import parse_targeting
from campaigns.units.money import format_micros


class OverviewSerializer(serializers.Serializer):
    revenue = MicrosField()
    fill_rate = serializers.FloatField(allow_null=True)
    outcomes = serializers.DictField(child=serializers.IntegerField(), help_text="Ad spaces: filled, or why not.")
    median_ms = serializers.FloatField(allow_null=True)
    slowest_percent_ms = serializers.FloatField(allow_null=True)
    share_of_bound = serializers.FloatField(allow_null=True, help_text="As of the last hourly solve.")
    gain_over_greedy = serializers.FloatField(allow_null=True)


class OverviewView(TenantView):
    @extend_schema(summary="Today's revenue, fill rate and latency", responses=OverviewSerializer)
    def get(self, request: Request) -> Response:
        return Response(OverviewSerializer(overview(self.tenant)).data)


class PacingPointSerializer(serializers.Serializer):
    end = serializers.DateTimeField()
    planned = MicrosField()
    spent = MicrosField(allow_null=True, help_text="Null for periods that have not begun.")


class PacingView(TenantView):
    roles = (Role.OPERATOR, Role.EXCHANGE, Role.ADVERTISER)

    @extend_schema(
        summary="A budget's spend so far today, against its pacing curve", responses=PacingPointSerializer(many=True)
    )
    def get(self, request: Request, id: int) -> Response:
        budget = get_object_or_404(visible(self.grant, Budget.objects.all()), pk=id)
        return Response(PacingPointSerializer(pacing_curve(self.tenant, budget.pk), many=True).data)


class VersionsSerializer(serializers.Serializer):
    version = serializers.ListField(
        child=serializers.IntegerField(min_value=1, max_value=2**31 - 1),
        max_length=4,
        default=list,
        help_text="Repeat it to compare plans. Default: the active one.",
    )


class LimitSerializer(serializers.Serializer):
    kind = serializers.CharField()
    name = serializers.CharField()
    left = serializers.CharField(help_text="An amount for money, and a count otherwise.")
    binds = serializers.BooleanField()
    worth = serializers.ListField(
        child=MicrosField(), help_text="One more slot, impression or unit of money, by each plan."
    )


class LimitsView(TenantView):
    @extend_schema(
        summary="Which limits bind, and what more of each is worth",
        parameters=[VersionsSerializer],
        responses=LimitSerializer(many=True),
    )
    def get(self, request: Request) -> Response:
        wanted = VersionsSerializer(data=request.query_params)
        wanted.is_valid(raise_exception=True)
        plans = [get_object_or_404(Plan.objects.all(), version=version) for version in wanted.validated_data["version"]]
        rows = (
            row._asdict()
            | {"binds": row.binds, "left": format_micros(row.left) if row.kind is Kind.MONEY else row.left}
            for row in limit_prices(self.tenant, plans)
        )
        return Response(LimitSerializer(list(rows), many=True).data)


class PlanVersionsView(ReadView):
    """The plans that can be compared or rolled back to, newest first."""

    model = Plan
    serializer_class = PlanSerializer
    is_newest_first = True

    def get_queryset(self) -> QuerySet:
        return super().get_queryset().defer("content")


class WhatIfSerializer(RecordSerializer):
    class Meta:
        model = WhatIf
        exclude = ["tenant"]


class WhatIfsView(mixins.CreateModelMixin, ReadView):
    """Try a change on the latest day of history. Poll it until `status` is succeeded or failed."""

    model = WhatIf
    serializer_class = WhatIfSerializer
    is_newest_first = True

    def perform_create(self, serializer: Any) -> None:
        start_what_if(serializer.save())

    @extend_schema(summary="Make the change for real", request=None, responses={204: None})
    @action(detail=True, methods=["post"])
    def apply(self, request: Request, id: str) -> Response:
        what_ifs.apply(self.get_object())
        return Response(status=204)


class ProposalSerializer(StrictSerializer):
    targeting = serializers.JSONField(default=dict)
    cpm = MicrosField(required=False)
    cpc = MicrosField(required=False)
    cpa = MicrosField(required=False)
    daily_budget = MicrosField(required=False)
    daily_impression_cap = CountField(required=False, min_value=1, max_value=2**31)
    formats = serializers.ListField(child=serializers.ChoiceField(["banner", "video", "native"]), required=False)
    banner_sizes = serializers.ListField(child=serializers.CharField(), required=False)
    impression_goal = CountField(required=False, allow_null=True, min_value=1, max_value=2**31)
    share_of_voice = serializers.DecimalField(
        5, 2, required=False, allow_null=True, min_value=Decimal("0.01"), max_value=Decimal(100)
    )
    start_date = serializers.DateField(
        required=False, allow_null=True, help_text="This and the rest are for a promise."
    )
    end_date = serializers.DateField(required=False, allow_null=True)
    start_time = time_of_day()
    end_time = time_of_day()
    budget = MicrosField(required=False, help_text="The amount that is left for it.")
    campaign = serializers.IntegerField(
        required=False, min_value=1, max_value=2**62, help_text="If it is saved already."
    )

    def validate_targeting(self, targeting: Any) -> Any:
        try:
            return settle_targeting(parse_targeting(targeting), {})
        except ValueError as problem:
            raise serializers.ValidationError(str(problem)) from None


class ForecastSerializer(serializers.Serializer):
    requests = serializers.IntegerField(help_text="Each figure is for one day.")
    matching = serializers.IntegerField()
    winnable = serializers.IntegerField()
    impressions = serializers.IntegerField()
    spend = MicrosField()
    is_limited_by_budget = serializers.BooleanField()
    is_limited_by_cap = serializers.BooleanField()
    caveats = serializers.ListField(child=serializers.CharField(), help_text="What the figures leave out.")
    promise = AvailabilitySerializer(allow_null=True, help_text="Null without a promise, or traffic to go by.")


class ForecastView(TenantView):
    roles = (Role.OPERATOR, Role.ADVERTISER)

    @extend_schema(
        summary="The traffic and delivery that a campaign would get",
        request=ProposalSerializer,
        responses=ForecastSerializer,
    )
    def post(self, request: Request) -> Response:
        wanted = ProposalSerializer(data=request.data)
        wanted.is_valid(raise_exception=True)
        values = wanted.validated_data
        of_promise = {each.name: values.pop(each.name) for each in fields(Terms) if each.name in values}
        proposal = Proposal(**values)
        promise = self._availability(proposal, Terms(**of_promise, daily_cap=proposal.daily_budget))
        return Response(ForecastSerializer({**asdict(forecast_campaign(proposal)), "promise": promise}).data)

    def _availability(self, proposal: Proposal, terms: Terms) -> Availability | None:
        if not (terms.impression_goal or terms.share_of_voice):
            return None
        if self.grant.role != Role.OPERATOR:
            raise ApiError(403, "forbidden", "Only an operator can forecast a promise, since it names other buyers'.")
        try:
            promise = proposed_promise(self.tenant, proposal, terms)
        except ValidationError as error:
            raise serializers.ValidationError(error.message_dict) from None
        return availability(promise)
