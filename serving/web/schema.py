"""Describes the placement call for OpenAPI. The view itself uses the faster `serving.placements.calls`."""

from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import OpenApiExample, OpenApiParameter, extend_schema, extend_schema_field
from rest_framework import serializers

from allocation.engine.reasons import Reason
from campaigns.api.errors import ErrorSerializer
from campaigns.api.fields import MicrosField
from serving.placements.calls import MAX_OFFERS


@extend_schema_field({"oneOf": [{"type": "string", "format": "decimal"}, {"type": "number", "minimum": 0}]})
class NumberField(serializers.Field):
    def __init__(self, help_text: str) -> None:
        super().__init__(required=False, help_text=f"{help_text} Default 0.")


class OfferSerializer(serializers.Serializer):
    id = serializers.CharField(required=False, help_text="Unique in the call. Default: its position, from 0.")
    request = serializers.CharField(required=False, help_text="Offers that share it compete for one ad space.")
    exchange = serializers.CharField(required=False, help_text="Required with an operator key.")
    advertiser = serializers.CharField()
    ad = serializers.CharField(required=False)
    imp_price = NumberField("Per placement.")
    bid = NumberField("Per placement.")
    ctr = NumberField("From 0 to 1.")
    ctr_price = NumberField("Per click.")
    conversion_rate = NumberField("From 0 to 1.")
    conversion_price = NumberField("Per conversion.")
    cost = NumberField("Charged to the budget, and not revenue.")
    landing_url = serializers.URLField(required=False, help_text="Where its click link leads, if events bill it.")


class CallSerializer(serializers.Serializer):
    id = serializers.CharField(required=False, help_text="Repeating it returns the first answer and charges nothing.")
    at = serializers.DateTimeField(required=False, help_text="Sandbox tenants only: stands in for the clock.")
    offers = serializers.ListField(child=OfferSerializer(), min_length=1, max_length=MAX_OFFERS)


class DecisionSerializer(serializers.Serializer):
    offer = serializers.CharField()
    placed = serializers.BooleanField()
    reason = serializers.ChoiceField([reason.value for reason in Reason], allow_null=True)
    placement = serializers.CharField(allow_null=True)
    revenue = MicrosField(help_text="0 if not placed.")
    expense = MicrosField(help_text="0 if not placed.")
    tracking = serializers.DictField(
        child=serializers.URLField(),
        required=False,
        help_text="If events bill it: impression, click and conversion links.",
    )


class AnswerSerializer(serializers.Serializer):
    id = serializers.CharField(allow_null=True)
    decisions = DecisionSerializer(many=True)


placements_schema = extend_schema(
    summary="Offer ads, and learn which are placed",
    request=CallSerializer,
    responses={200: AnswerSerializer, "4XX": ErrorSerializer, 503: ErrorSerializer},
    auth=[{"key": []}],  # type: ignore[list-item]
    examples=[
        OpenApiExample(
            "One offer",
            {"id": "call-1", "offers": [{"id": "o1", "exchange": "x1", "advertiser": "a1", "bid": "0.004"}]},
            request_only=True,
        )
    ],
)

auction_schema = extend_schema(
    summary="Ask for ads, in OpenRTB 2.x",
    description="With a supply key. A 204 names its cause in X-No-Bid-Reason, and a 400 in X-OpenRTB-Error.",
    request={"application/json": {"type": "object", "required": ["id", "imp"], "additionalProperties": True}},
    parameters=[
        OpenApiParameter("key", description="Instead of the Authorization header."),
        OpenApiParameter(
            "debug", enum=["1"], description="With an operator key: charge nothing, and explain each campaign."
        ),
        OpenApiParameter("reasons", enum=["1"], description="Answer 200, with each empty imp's cause in ext.no_bid."),
        OpenApiParameter("at", description="Sandbox tenants only: an ISO time that stands in for the clock."),
    ],
    responses={200: OpenApiTypes.OBJECT, 204: None, 400: None, "4XX": ErrorSerializer, 503: ErrorSerializer},
    auth=[{"key": []}],  # type: ignore[list-item]
    examples=[
        OpenApiExample(
            "A banner",
            {"id": "1", "imp": [{"id": "1", "banner": {"w": 320, "h": 50}}], "app": {"bundle": "com.example.game"}},
            request_only=True,
        )
    ],
)
tracking_schema = extend_schema(exclude=True)  # their addresses come from answers, and are never built by hand

status_schema = extend_schema(summary="Prebid Mobile's health check", responses={200: OpenApiTypes.OBJECT}, auth=[])
cache_schema = extend_schema(
    summary="Fetch a cached bid, or its VAST",
    parameters=[OpenApiParameter("uuid", required=True, description="A bid's hb_cache_id or hb_uuid.")],
    responses={
        (200, "application/json"): OpenApiTypes.OBJECT,
        (200, "application/xml"): OpenApiTypes.STR,
        "4XX": ErrorSerializer,
        503: ErrorSerializer,
    },
    auth=[],
)
vast_schema = extend_schema(
    summary="Ask for a video ad, as a VAST tag",
    description="With no ad, the VAST is empty and X-No-Bid-Reason names the cause.",
    parameters=[
        OpenApiParameter("key", description="A supply key, instead of the Authorization header."),
        OpenApiParameter("app", required=True, description="The app's bundle, or the site's domain."),
        OpenApiParameter("unit", description="The ad unit's tag."),
        OpenApiParameter("kv", description="Key-values to target, as an encoded query: section=sport&tag=a,b."),
        OpenApiParameter("user_kv", description="The same, about the viewer. Privacy signals apply to them."),
        OpenApiParameter("keywords", description="Keywords to target, with commas."),
        OpenApiParameter("version", enum=["2.0", "3.0", "4.0", "4.1", "4.2"], description="Default: 3.0."),
        OpenApiParameter("at", description="Sandbox tenants only: an ISO time that stands in for the clock."),
    ],
    responses={(200, "application/xml"): OpenApiTypes.STR, "4XX": ErrorSerializer, 503: ErrorSerializer},
    auth=[{"key": []}],  # type: ignore[list-item]
)
