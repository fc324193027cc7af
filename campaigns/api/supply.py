"""Apps and their ad units."""

from typing import Any

from django.core.exceptions import ValidationError
from django.db import transaction
from django.db.models import QuerySet
from rest_framework import serializers

from campaigns.api.fields import ChosenField, RecordSerializer
from campaigns.api.records import same
from campaigns.api.reviews import REVIEW_FIELDS, ReviewedView
from campaigns.api.transparency import app_ads_lines
from campaigns.models import AdUnit, App, Publisher, RevenueShare, Role

_RULES = ["floor", "blocked_categories", "blocked_domains", "blocked_apps", "paused", "paused_by_operator"]


class PublisherText(serializers.CharField):
    """The name or the domain of an app's publisher. Writing it finds that publisher, or adds it."""

    def __init__(self, attribute: str) -> None:
        super().__init__(source=f"given_{attribute}", required=False, allow_blank=True)
        self._attribute = attribute

    def get_attribute(self, app: App) -> str:
        return str(getattr(app.publisher, self._attribute, ""))


class AppSerializer(RecordSerializer):
    publisher_id = ChosenField(
        source="publisher",
        queryset=Publisher._base_manager.none(),
        required=False,
        allow_null=True,
        help_text="Default: a publisher key's own.",
    )
    publisher = PublisherText("name")
    publisher_domain = PublisherText("domain")
    app_ads_txt = serializers.SerializerMethodField(help_text="The lines that its app-ads.txt needs.")

    class Meta:
        model = App
        fields = [
            "id",
            "name",
            *_RULES,
            "bundle",
            "other_bundles",
            "categories",
            "coppa",
            "forbid_repeats",
            "publisher_id",
            "publisher",
            "publisher_domain",
            "app_ads_txt",
            *REVIEW_FIELDS,
        ]

    def get_app_ads_txt(self, app: App) -> list[str]:
        return app_ads_lines(app, self.context["request"])

    @transaction.atomic
    def update(self, instance: App, validated_data: dict[str, Any]) -> Any:
        name = validated_data.pop("given_name", None)
        domain = validated_data.pop("given_domain", None)
        grant = self.context["view"].grant
        if grant.role == Role.PUBLISHER:
            validated_data["publisher"] = Publisher.objects.get(pk=grant.publisher_id)
        elif validated_data.get("publisher", instance.publisher) == instance.publisher:  # a new id goes before text
            validated_data["publisher"] = _named_publisher(instance.publisher, name, domain)
        return super().update(instance, validated_data)


def _named_publisher(current: Publisher | None, name: str | None, domain: str | None) -> Publisher | None:
    """None is a field that was not sent."""
    current_name = current.name if current else ""
    current_domain = current.domain if current else ""
    if name in (None, current_name) and domain in (None, current_domain):
        return current
    namesakes = Publisher.objects.filter(name=name)
    if name and domain is None and len(namesakes) == 1:
        return namesakes[0]

    name = current_name if name is None else name
    domain = current_domain if domain is None else domain
    if known := Publisher.objects.filter(name=name, domain=domain).first():
        return known
    if name != current_name and RevenueShare.objects.filter(publisher=current).exists():
        problem = "This would end the app's earnings. Rename its publisher under publishers, or set publisher_id."
        raise ValidationError({"publisher": problem})
    if not name and not domain:
        return None
    # A corrected domain must not part a publisher from its share and its earnings.
    publisher = current if current and name == current_name else Publisher(name=name)
    publisher.domain = domain
    _check(publisher)
    publisher.save()
    return publisher


def _check(publisher: Publisher) -> None:
    try:
        publisher.clean_fields(exclude=["tenant"] if publisher.name else ["tenant", "name"])
    except ValidationError as error:
        fields = {"name": "publisher", "domain": "publisher_domain"}
        raise ValidationError({fields[name]: problems for name, problems in error.message_dict.items()}) from None


class AppsView(ReviewedView):
    """The apps that show ads. One that a publisher adds gets ads once an operator approves it."""

    model = App
    serializer_class = AppSerializer
    filters = same("bundle", "paused", "review") | {"publisher_id": "publisher"}

    def get_queryset(self) -> QuerySet:
        return super().get_queryset().select_related("publisher", "tenant")


class AdUnitSerializer(RecordSerializer):
    class Meta:
        model = AdUnit
        fields = ["id", "name", *_RULES, "app", "tag", "formats", "sizes", *REVIEW_FIELDS]


class AdUnitsView(ReviewedView):
    """The ad spaces of an app."""

    model = AdUnit
    serializer_class = AdUnitSerializer
    filters = same("app", "tag", "paused", "review")
