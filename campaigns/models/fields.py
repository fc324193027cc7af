"""Model fields that hold micros and names, with forms that people can read."""

import re
from collections.abc import Callable, Mapping
from typing import TYPE_CHECKING, Any

from django import forms
from django.core.exceptions import ValidationError
from django.core.validators import MaxValueValidator, MinValueValidator, RegexValidator
from django.db import models

from campaigns.rules.targeting import parse_values
from campaigns.units.money import MAX_MICROS, NumberError, editable_micros, parse_amount, to_micros
from campaigns.units.names import parse_label


class MoneyFormField(forms.Field):
    """Shows units of currency, and cleans to micros."""

    def prepare_value(self, value: Any) -> Any:
        return editable_micros(value) if isinstance(value, int) else value

    def to_python(self, value: Any) -> int | None:
        text = "" if value is None else str(value).strip()
        if not text:
            return None
        try:
            amount = parse_amount(text)
        except NumberError as problem:
            raise ValidationError(f"The amount {problem}.") from None
        if amount != round(amount, 6):
            raise ValidationError("The amount must have at most six decimal places.")
        return to_micros(amount)


if TYPE_CHECKING:
    MoneyField = models.PositiveBigIntegerField
    BalanceField = models.BigIntegerField
else:

    class MoneyField(models.PositiveBigIntegerField):
        default_validators = [MaxValueValidator(MAX_MICROS)]

        def formfield(self, **kwargs: Any) -> forms.Field | None:
            # Skips the integer field's own form, whose limits are in micros.
            return models.Field.formfield(self, **{**kwargs, "form_class": MoneyFormField})

    class BalanceField(models.BigIntegerField):
        """Micros that may be negative, and that nobody types."""


def validate_name(name: str) -> None:
    try:
        parse_label(name)
    except ValueError as problem:
        raise ValidationError(f"The name {problem}.") from None


def validate_cpm(micros: int) -> None:
    if micros % 1000:
        raise ValidationError("A price per thousand may have three decimal places at the most.")


class ListFormField(forms.CharField):
    """Values separated by commas, semicolons or lines."""

    def prepare_value(self, value: Any) -> Any:
        return ", ".join(map(str, value)) if isinstance(value, list) else value

    def to_python(self, value: Any) -> Any:
        parts = re.split(r"[,;\n]", super().to_python(value) or "")
        return [part.strip() for part in parts if part.strip()]


class LinesFormField(forms.CharField):
    """One value on each line, for values that may hold commas and semicolons."""

    def prepare_value(self, value: Any) -> Any:
        return "\n".join(value) if isinstance(value, list) else value

    def to_python(self, value: Any) -> Any:
        lines = (super().to_python(value) or "").splitlines()
        return [line.strip() for line in lines if line.strip()]


def clean_lists(record: models.Model, parsers: Mapping[str, Callable[[str], str]]) -> dict[str, str]:
    """Respell each list field of a record, and give the problems by field."""
    problems = {}
    for field, parse in parsers.items():
        try:
            setattr(record, field, parse_values(getattr(record, field) or [], parse))
        except ValueError as problem:
            problems[field] = f"{problem}."
    return problems


def domain_field(label: str, help_text: str) -> models.CharField:
    validator = RegexValidator(r"^[a-z0-9-]+(\.[a-z0-9-]+)+\Z", "Enter a domain in lower case, such as example.com.")
    return models.CharField(label, max_length=200, blank=True, validators=[validator], help_text=help_text)


def vendor_id_field(help_text: str) -> models.PositiveIntegerField:
    limits = [MinValueValidator(1), MaxValueValidator(65_535)]
    return models.PositiveIntegerField("TCF vendor id", null=True, blank=True, validators=limits, help_text=help_text)
