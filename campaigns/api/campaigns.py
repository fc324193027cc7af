"""Campaigns and their ads."""

from functools import cached_property
from typing import Any

import msgspec
from django.core.exceptions import ValidationError
from django.core.files.storage import default_storage
from django.db import transaction
from django.db.models import QuerySet
from drf_spectacular.utils import extend_schema, extend_schema_field
from rest_framework import serializers
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from campaigns.access.targeted_publishers import check_publishers
from campaigns.api.errors import invalid
from campaigns.api.fields import RecordSerializer, StrictSerializer, UploadField, time_of_day
from campaigns.api.records import RecordView, same
from campaigns.api.reviews import REVIEW_FIELDS, ReviewedView
from campaigns.models import Ad, Campaign, Role
from campaigns.models.addresses import MOST_TRACKERS
from campaigns.models.copying import copy_campaign
from campaigns.models.inventory import Inventory
from campaigns.models.renditions import MAX_RENDITIONS
from campaigns.models.targeting_names import settle_targeting
from campaigns.models.targeting_warnings import targeting_warnings
from campaigns.models.uploads import MAX_VIDEO_BYTES, video_type
from campaigns.reports.standing import standing_of, with_standing
from campaigns.rules.catalog import Rendition
from campaigns.rules.targeting import parse_targeting

MAX_BULK_BYTES = 2**24  # of the changes, times the campaigns: each checks, stores and logs its own copy


class CampaignSerializer(RecordSerializer):
    fixed_fields = ("budget",)
    start_time = time_of_day()
    end_time = time_of_day()
    delivery = serializers.SerializerMethodField(
        help_text="Whether it is delivering and, if not, why: code, label and advice."
    )
    warnings = serializers.SerializerMethodField(help_text="Of targeting values that can never match.")

    class Meta:
        model = Campaign
        fields = [
            "id",
            "name",
            "budget",
            "status",
            "paused_by_operator",
            "start_date",
            "end_date",
            "start_time",
            "end_time",
            "cpm",
            "cpc",
            "cpa",
            "house",
            "impression_goal",
            "share_of_voice",
            "targeting",
            "frequency_cap",
            "frequency_hours",
            "more_frequency_caps",
            "daily_impression_cap",
            "daily_click_cap",
            "rotation",
            "attribution_days",
            "delivery",
            "warnings",
        ]

    @cached_property
    def _inventory(self) -> Inventory:
        return Inventory()  # one serializer writes all the campaigns of a list

    def get_warnings(self, campaign: Campaign) -> list[str]:
        return targeting_warnings(campaign.targeting, self._inventory)

    def validate_targeting(self, targeting: Any) -> Any:
        try:
            stored = getattr(self.instance, "targeting", {})
            targeting = settle_targeting(parse_targeting(targeting or {}), stored, self._inventory)
        except ValueError as problem:
            raise ValidationError(str(problem)) from None
        publishers = targeting.get("publisher", {})
        for side, ids in publishers.items():
            try:
                check_publishers(ids)
            except ValueError as problem:
                raise ValidationError(f"publisher.{side}: {problem}.") from None
        return targeting

    def validate_house(self, house: bool) -> bool:
        if house != getattr(self.instance, "house", False) and self.context["view"].grant.role != Role.OPERATOR:
            raise ValidationError("Only an operator can make a house campaign.")
        return house

    @extend_schema_field(serializers.DictField(child=serializers.CharField()))
    def get_delivery(self, campaign: Campaign) -> dict[str, str]:
        if not hasattr(campaign, "is_placing"):
            campaign = with_standing(Campaign.objects.all()).get(pk=campaign.pk)
        return standing_of(campaign)._asdict()


class CopySerializer(serializers.Serializer):
    own_budget = serializers.BooleanField(default=False, help_text="Otherwise it draws on the original's.")


class BulkEditSerializer(StrictSerializer):
    ids = serializers.ListField(
        child=serializers.IntegerField(min_value=1, max_value=2**62), min_length=1, max_length=500
    )
    changes = serializers.DictField(help_text="As for PATCH of one campaign.")

    def validate(self, edit: dict[str, Any]) -> dict[str, Any]:
        most = max(MAX_BULK_BYTES // len(msgspec.json.encode(edit["changes"])), 1)
        if len(edit["ids"]) > most:
            raise serializers.ValidationError({"ids": f"Changes of this size may go to {most} campaigns at a time."})
        return edit


class CampaignsView(RecordView):
    """Pause or resume one by setting its `status`."""

    model = Campaign
    serializer_class = CampaignSerializer
    filters = same("name", "budget", "status", "house") | {"advertiser": "budget__advertiser"}

    def get_queryset(self) -> QuerySet:
        campaigns = super().get_queryset()
        return campaigns if getattr(self, "swagger_fake_view", False) else with_standing(campaigns)

    @extend_schema(
        summary="Copy a campaign and its ads, as a draft", request=CopySerializer, responses={201: CampaignSerializer}
    )
    @action(detail=True, methods=["post"])
    def copy(self, request: Request, id: str) -> Response:
        original = self.get_object()
        wanted = CopySerializer(data=request.data)
        wanted.is_valid(raise_exception=True)
        draft = copy_campaign(original, own_budget=wanted.validated_data["own_budget"])
        return Response(self.get_serializer(draft).data, 201)

    @extend_schema(summary="Edit many campaigns, all or nothing", request=BulkEditSerializer, responses={204: None})
    @action(detail=False, methods=["post"], url_path="bulk-edit")
    @transaction.atomic
    def bulk_edit(self, request: Request) -> Response:
        wanted = BulkEditSerializer(data=request.data)
        wanted.is_valid(raise_exception=True)
        campaigns = list(self.get_queryset().filter(pk__in=wanted.validated_data["ids"]))
        if missing := set(wanted.validated_data["ids"]) - {campaign.pk for campaign in campaigns}:
            raise invalid("ids", f"names {min(missing)}, and there is no such campaign")
        for campaign in campaigns:
            edit = self.get_serializer(campaign, data=wanted.validated_data["changes"], partial=True)
            edit.is_valid(raise_exception=True)
            edit.save()
        return Response(status=204)


class RenditionFileField(UploadField):
    """A file is kept by sending back the URL that was read."""

    def to_representation(self, value: Any) -> str:
        return str(self.context["request"].build_absolute_uri(default_storage.url(value))) if value else ""

    def to_internal_value(self, data: Any) -> Any:
        for rendition in getattr(self.root.instance, "renditions", ()):
            if data == self.to_representation(rendition["file"]):
                return rendition["file"]
        return super().to_internal_value(data)


class RenditionSerializer(StrictSerializer):
    file = RenditionFileField(required=False)
    url = serializers.CharField(required=False, allow_blank=True, help_text="Instead of a file.")
    width = serializers.IntegerField()
    height = serializers.IntegerField()
    bitrate = serializers.IntegerField(required=False, allow_null=True, help_text="In kbit/s.")
    type = serializers.SerializerMethodField()

    def get_type(self, rendition: Rendition) -> str:
        return video_type(rendition["file"] or rendition["url"])


class MacrosSerializer(serializers.Serializer):
    known = serializers.ListField(child=serializers.CharField())
    unknown = serializers.ListField(child=serializers.CharField(), help_text="These are served as they stand.")


def _tracker_list(name: str) -> serializers.ListField:
    help_text = Ad._meta.get_field(name).help_text  # type: ignore[union-attr]
    return serializers.ListField(
        child=serializers.CharField(), required=False, max_length=MOST_TRACKERS, help_text=help_text
    )


class AdSerializer(RecordSerializer):
    fixed_fields = ("campaign",)
    renditions = RenditionSerializer(  # type: ignore[call-arg]
        many=True,
        required=False,
        max_length=MAX_RENDITIONS,
        help_text="The same video in other sizes, types or bitrates. Send the whole list.",
    )

    impression_trackers = _tracker_list("impression_trackers")
    click_trackers = _tracker_list("click_trackers")
    macros = MacrosSerializer(read_only=True)

    class Meta:
        model = Ad
        fields = [
            "id",
            "campaign",
            "name",
            *Ad.CONTENT[1:],
            "macros",
            "weight",
            "paused",
            "paused_by_operator",
            *REVIEW_FIELDS,
        ]


class AdsView(ReviewedView):
    """A new or edited ad runs once an operator approves it."""

    model = Ad
    serializer_class = AdSerializer
    filters = same("campaign", "review", "format", "paused")
    max_body_bytes = 3 * MAX_VIDEO_BYTES // 2  # base64 is a third longer
