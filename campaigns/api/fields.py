from typing import Any

from drf_spectacular.utils import extend_schema_field
from rest_framework import serializers

from campaigns.money import format_micros


@extend_schema_field({"type": "string", "format": "decimal", "example": "12.500000"})
class MicrosField(serializers.ReadOnlyField):
    def to_representation(self, value: Any) -> str:
        return format_micros(int(value))
