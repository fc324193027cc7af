"""The operator's routes for plans."""

from django.shortcuts import get_object_or_404
from django.urls import reverse
from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.generics import ListAPIView
from rest_framework.request import Request
from rest_framework.response import Response

from allocation.models import Plan, Run
from allocation.plans import NoSuchPlan, roll_back
from allocation.tasks import reoptimize
from campaigns.api.access import TenantView
from campaigns.api.errors import ApiError, ErrorSerializer
from campaigns.api.fields import MicrosField, StrictSerializer
from campaigns.api.records import Pages


class RunSerializer(serializers.ModelSerializer):
    url = serializers.SerializerMethodField(help_text="Poll this until `status` is succeeded or failed.")
    revenue = MicrosField(allow_null=True, help_text="Of the best placement found for recent history.")
    bound = MicrosField(allow_null=True, help_text="No placement of that history earns more.")

    class Meta:
        model = Run
        fields = [
            *("id", "url", "job", "trigger", "status", "summary", "error", "plan_version", "held_back", "guarantees"),
            "promises",
            *("requested_at", "started_at", "finished_at", "as_of"),
            *("offers", "solver_status", "revenue", "bound", "solver_gap", "heuristic_gap"),
        ]

    def get_url(self, run: Run) -> str:
        return reverse("run", args=[run.pk])


class RunsView(TenantView, ListAPIView):
    serializer_class = RunSerializer
    pagination_class = Pages
    is_newest_first = True

    @extend_schema(
        summary="Optimizer runs, newest first", responses={200: RunSerializer(many=True), "4XX": ErrorSerializer}
    )
    def get(self, request: Request) -> Response:
        page = self.paginate_queryset(Run.objects.all())
        return self.get_paginated_response(RunSerializer(page, many=True).data)

    @extend_schema(summary="Re-optimize now", request=None, responses={202: RunSerializer, "4XX": ErrorSerializer})
    def post(self, request: Request) -> Response:
        body = RunSerializer(reoptimize(self.tenant)).data
        return Response(body, status=202, headers={"Location": body["url"]})


class RunView(TenantView):
    @extend_schema(summary="One optimizer run", responses={200: RunSerializer, "4XX": ErrorSerializer})
    def get(self, request: Request, id: int) -> Response:
        return Response(RunSerializer(get_object_or_404(Run.objects.all(), pk=id)).data)


class RollbackSerializer(StrictSerializer):
    version = serializers.IntegerField(
        required=False, min_value=1, max_value=2**31 - 1, help_text="Default: the one before the active plan."
    )


class PlanSerializer(serializers.ModelSerializer):
    class Meta:
        model = Plan
        fields = ["id", "version", "created_at", "active", "summary"]


class RollbackView(TenantView):
    @extend_schema(
        summary="Serve an earlier plan again",
        request=RollbackSerializer,
        responses={200: PlanSerializer, "4XX": ErrorSerializer},
    )
    def post(self, request: Request) -> Response:
        wanted = RollbackSerializer(data=request.data)
        wanted.is_valid(raise_exception=True)
        try:
            plan = roll_back(self.tenant, wanted.validated_data.get("version"))
        except NoSuchPlan as error:
            raise ApiError(404, "not_found", str(error), "version") from None
        return Response(PlanSerializer(plan).data)
