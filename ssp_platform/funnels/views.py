"""The funnel's page, and its route in the API."""

from typing import Any

from django.core.exceptions import PermissionDenied
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404
from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.request import Request
from rest_framework.response import Response

from campaigns.access.console import Seat, any_seat, render_page
from campaigns.access.visibility import may_see, visible
from campaigns.api.access import TenantView
from campaigns.api.errors import ApiError
from campaigns.models import AdUnit, Campaign, Role
from serving.web.errors import OUTAGES
from ssp_platform.funnels.ad_units import ad_unit_funnel
from ssp_platform.funnels.campaigns import campaign_funnel
from ssp_platform.funnels.funnel import Funnel

TITLE = "Why is this not serving?"
_UNAVAILABLE = "The ad servers' rules cannot be read just now. Try again shortly."


class SubjectSerializer(serializers.Serializer):
    campaign = serializers.IntegerField(required=False, min_value=1, max_value=2**62)
    ad_unit = serializers.IntegerField(required=False, min_value=1, max_value=2**62)

    def validate(self, subject: dict[str, int]) -> dict[str, int]:
        if len(subject) != 1:
            raise serializers.ValidationError("Give either campaign or ad_unit.")
        return subject


class FixSerializer(serializers.Serializer):
    text = serializers.CharField()
    url = serializers.CharField(help_text="A page of the console.")


class FunnelProblemSerializer(serializers.Serializer):
    text = serializers.CharField()
    fix = FixSerializer(allow_null=True)


class StepSerializer(serializers.Serializer):
    code = serializers.CharField()
    label = serializers.CharField()  # type: ignore[assignment]
    left = serializers.IntegerField()
    lost = serializers.IntegerField()
    note = serializers.CharField(help_text="This and the fix are about what is lost.")
    fix = FixSerializer(allow_null=True)


class FunnelSerializer(serializers.Serializer):
    name = serializers.CharField()
    problems = FunnelProblemSerializer(many=True, help_text="Settings that stop it outright.")
    samples = serializers.IntegerField()
    matching = StepSerializer(many=True, help_text="Estimated from those samples, under today's settings.")
    outcomes = StepSerializer(many=True, help_text="Counted, today and yesterday.")


class FunnelView(TenantView):
    roles = (Role.OPERATOR, Role.ADVERTISER, Role.PUBLISHER)

    @extend_schema(
        summary="Why a campaign or an ad unit is not serving",
        parameters=[SubjectSerializer],
        responses=FunnelSerializer,
    )
    def get(self, request: Request) -> Response:
        subject = SubjectSerializer(data=request.query_params)
        subject.is_valid(raise_exception=True)
        try:
            funnel = _funnel(Seat(self.tenant, self.grant), subject.validated_data)
        except OUTAGES:
            raise ApiError(503, "ledger_unavailable", _UNAVAILABLE) from None
        return Response(FunnelSerializer(funnel).data)


def funnel_page(request: HttpRequest) -> HttpResponse:
    seat = any_seat(request)
    if not (may_see(seat.grant, Campaign) or may_see(seat.grant, AdUnit)):
        raise PermissionDenied
    subject = SubjectSerializer(data=request.GET)
    if not subject.is_valid():
        raise Http404
    try:
        funnel = _funnel(seat, subject.validated_data)
    except OUTAGES:
        return render_page(request, "console/funnel.html", 503, title=TITLE, unavailable=_UNAVAILABLE)
    return render_page(request, "console/funnel.html", title=TITLE, funnel=funnel)


def _funnel(seat: Seat, subject: dict[str, Any]) -> Funnel:
    if "campaign" in subject:
        campaigns = visible(seat.grant, Campaign.objects.all())
        return campaign_funnel(seat, get_object_or_404(campaigns, pk=subject["campaign"]))
    units = visible(seat.grant, AdUnit.objects.select_related("app__publisher"))
    return ad_unit_funnel(seat, get_object_or_404(units, pk=subject["ad_unit"]))
