"""The routes by which an operator approves or rejects a record."""

from typing import Any

from django.db import transaction
from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from campaigns.api.errors import ApiError
from campaigns.api.fields import StrictSerializer
from campaigns.api.records import RecordView
from campaigns.models.reviews import Reviewed
from campaigns.units.names import MAX_NAME_LENGTH

REVIEW_FIELDS = ("review", "review_note", "version")


class ReviewSerializer(StrictSerializer):
    note = serializers.CharField(max_length=MAX_NAME_LENGTH, default="", allow_blank=True)
    version = serializers.CharField(required=False, help_text="The one that you looked at. Another gets a 409.")


class ReviewedView(RecordView):
    operator_actions = ("approve", "reject")

    @extend_schema(request=ReviewSerializer)
    @action(detail=True, methods=["post"])
    def approve(self, request: Request, **_: Any) -> Response:
        return self._review(request, Reviewed.Review.APPROVED)

    @extend_schema(request=ReviewSerializer)
    @action(detail=True, methods=["post"])
    def reject(self, request: Request, **_: Any) -> Response:
        return self._review(request, Reviewed.Review.REJECTED)

    @transaction.atomic
    def _review(self, request: Request, review: str) -> Response:
        given = ReviewSerializer(data=request.data)
        record: Any = self.model._default_manager.select_for_update().get(pk=self.get_object().pk)
        given.is_valid(raise_exception=True)
        if given.validated_data.get("version", record.version) != record.version:
            message = f"The {record._meta.verbose_name} has been edited since that version. Look at it again."
            raise ApiError(409, "conflict", message, field="version")
        record.set_review(review, given.validated_data["note"])
        return Response(self.get_serializer(record).data)
