from typing import Any

from drf_spectacular.utils import extend_schema_field
from rest_framework import serializers

from campaigns.money import format_micros


@extend_schema_field({"type": "string", "format": "decimal", "example": "12.500000"})
class MicrosField(serializers.ReadOnlyField):
    def to_representation(self, value: Any) -> str:
        return format_micros(int(value))


class StrictSerializer(serializers.Serializer):
    """A misspelt field would otherwise be ignored, and its default used."""

    def to_internal_value(self, data: Any) -> Any:
        for name in data if isinstance(data, dict) else ():
            if name not in self.fields:
                raise serializers.ValidationError({name[:40]: ["There is no such field."]})
        return super().to_internal_value(data)
