"""Serializer building blocks. Records are validated by their models, as in the console."""

import binascii
import re
import string
from datetime import date
from typing import Any

from django.core.exceptions import ValidationError
from django.core.files.base import ContentFile
from django.db import models
from drf_spectacular.utils import extend_schema_field
from rest_framework import serializers
from rest_framework.fields import empty

from campaigns.access.visibility import choosable
from campaigns.models import Role
from campaigns.models.fields import MoneyField, read_micros
from campaigns.models.pauses import Pausable
from campaigns.reading.dates import read_day
from campaigns.reading.numbers import read_count
from campaigns.rules.targeting import MAX_VALUES
from campaigns.units.money import NumberError, format_micros

_SPACE = re.compile(r"\s")
_WITHOUT_SPACES = str.maketrans("", "", string.whitespace)
_READ_AS_TEXT = (serializers.ChoiceField, serializers.IntegerField, serializers.RelatedField)


@extend_schema_field({"type": "string", "format": "decimal", "example": "12.500000"})
class MicrosField(serializers.Field):
    def to_representation(self, value: Any) -> str:
        return format_micros(int(value))

    def to_internal_value(self, data: Any) -> int:
        text = str(data).strip() if type(data) in (str, int) else ""
        if not text:
            raise ValidationError("The amount must be a number or a decimal string.")
        # A decimal string is what JSON would write, so 1.500 is one and a half. A comma may still be either mark.
        is_decimal_string = re.fullmatch(r"[+-]?[0-9.]+", text)
        return read_micros(text, "." if is_decimal_string else None)


class CountField(serializers.IntegerField):
    """Also takes "600,000". A point is decimal in JSON, so 600.000 is refused, and never read as 600."""

    def to_internal_value(self, data: Any) -> int:
        if not isinstance(data, str) or re.fullmatch(r"-?[0-9]*", data.strip()):
            return super().to_internal_value(data)
        try:
            return read_count(data, ".")
        except NumberError as problem:
            raise ValidationError(f"It {problem}.") from None


class MonthField(serializers.RegexField):
    """Written as 2026-01, and held as its first day."""

    def __init__(self, **options: Any) -> None:
        messages: dict[str, Any] = {"invalid": "Give a month such as 2026-01."}
        super().__init__(
            r"^[12][0-9]{3}-(0[1-9]|1[0-2])\Z", error_messages=messages, help_text="Such as 2026-01.", **options
        )

    def run_validation(self, data: Any = empty) -> date:
        return date.fromisoformat(f"{super().run_validation(data)}-01")

    def to_representation(self, value: Any) -> str:
        return f"{value:%Y-%m}"


@extend_schema_field({"type": "string", "description": "Write the file's content in base64; read its URL."})
class UploadField(serializers.Field):
    def to_representation(self, value: Any) -> str:
        return str(self.context["request"].build_absolute_uri(value.url)) if value else ""

    def to_internal_value(self, data: Any) -> Any:
        current = getattr(self.parent.instance, str(self.field_name), None)
        if data == "":
            return ""
        if current and data == self.to_representation(current):
            return current
        try:
            after_prefix = data.rpartition(",")[2]  # it may be a data: URL
            encoded = after_prefix.translate(_WITHOUT_SPACES) if _SPACE.search(after_prefix) else after_prefix
            return ContentFile(binascii.a2b_base64(encoded, strict_mode=True), "upload")
        except (AttributeError, ValueError, binascii.Error):
            raise ValidationError("Give the file's content in base64.") from None


class ChosenField(serializers.PrimaryKeyRelatedField):
    """A record that the caller may not choose reads as one that does not exist."""

    def get_queryset(self) -> models.QuerySet:
        assert self.queryset is not None
        return choosable(self.context["view"].grant, self.queryset.model)

    def to_internal_value(self, data: Any) -> Any:
        return super().to_internal_value(serializers.IntegerField().run_validation(data))


def time_of_day() -> serializers.TimeField:
    """ISO 8601 would let an offset in, and drop it."""
    return serializers.TimeField(
        input_formats=["%H:%M", "%H:%M:%S"], required=False, allow_null=True, help_text="In the tenant's time zone."
    )


class DayField(serializers.DateField):
    def to_internal_value(self, value: Any) -> date:
        try:
            return super().to_internal_value(value)
        except serializers.ValidationError:
            if not isinstance(value, str):
                raise
        try:
            return read_day(value.strip())
        except ValueError as problem:
            raise serializers.ValidationError(f"It {problem}.") from None


class StrictSerializer(serializers.Serializer):
    """A misspelt field would otherwise be ignored, and its default used."""

    def to_internal_value(self, data: Any) -> Any:
        if isinstance(data, dict):
            for name, value in data.items():
                if problem := _shape_problem(self.fields.get(name), value):
                    raise serializers.ValidationError({name[:40]: [problem]})
        return super().to_internal_value(data)


def _shape_problem(field: serializers.Field | None, value: Any) -> str | None:
    """DRF reads every item of a list, and keeps an error for each, before it looks at the length."""
    if field is None:
        return "There is no such field."
    if field.read_only or not isinstance(value, list | dict):
        return None
    if isinstance(field, _READ_AS_TEXT):
        return "Give one value, and not a list or an object."
    if isinstance(field, serializers.ListField | serializers.ListSerializer):
        most = getattr(field, "max_length", None) or MAX_VALUES
        return f"Give {most:,} of these at the most." if len(value) > most else None
    return None


class RecordSerializer(StrictSerializer, serializers.ModelSerializer):
    serializer_related_field = ChosenField
    fixed_fields: tuple[str, ...] = ()  # set when the record is made

    def get_validators(self) -> list[Any]:
        return []

    def get_uniqueness_extra_kwargs(self, names: Any, declared: Any, extra: dict[str, Any]) -> tuple[Any, Any]:
        return extra, {}

    def build_standard_field(self, name: str, field: models.Field) -> tuple[type[serializers.Field], dict[str, Any]]:
        kind, options = super().build_standard_field(name, field)
        options.pop("validators", None)
        kept = ("required", "allow_null", "read_only", "help_text")
        common = {key: value for key, value in options.items() if key in kept}
        if isinstance(field, MoneyField):
            return MicrosField, common
        if kind is serializers.IntegerField and not field.primary_key:
            return CountField, options
        if type(field) is models.DateField:
            return DayField, common
        if isinstance(field, models.FileField):
            return UploadField, common
        if isinstance(field, models.JSONField) and field.default is list and field.editable:
            return serializers.ListField, {**common, "child": serializers.CharField()}
        return kind, options

    def build_relational_field(self, name: str, relation: Any) -> tuple[type[serializers.Field], dict[str, Any]]:
        kind, options = super().build_relational_field(name, relation)
        options.pop("validators", None)
        if "queryset" in options:
            options["queryset"] = relation.related_model._base_manager.none()
        return kind, options

    def checked(self, record: Any, values: dict[str, Any]) -> Any:
        for name, value in values.items():
            if record.pk and name in self.fixed_fields and value != getattr(record, name):
                raise ValidationError({name: "This cannot be changed."})
            setattr(record, name, value)
        record.full_clean(exclude=[field.name for field in record._meta.fields if not field.editable])
        return record

    def create(self, validated_data: dict[str, Any]) -> Any:
        return self.update(self.Meta.model(), validated_data)  # type: ignore[misc]

    def update(self, instance: Any, validated_data: dict[str, Any]) -> Any:
        self.checked(instance, validated_data)
        if isinstance(instance, Pausable) and self._is_operators_pause(instance, validated_data):
            instance.paused_by_operator = True  # even if its owner had paused it first
        instance.save()
        return instance

    def _is_operators_pause(self, record: Pausable, values: dict[str, Any]) -> bool:
        is_asked = self.partial and record.pause_field in values and record.is_paused
        return is_asked and self.context["view"].grant.role == Role.OPERATOR
