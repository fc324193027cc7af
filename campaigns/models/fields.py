"""Model fields that hold micros and names, with forms that people can read."""

import re
from collections.abc import Callable, Mapping
from datetime import date
from typing import TYPE_CHECKING, Any, cast

from django import forms
from django.apps import apps
from django.core.exceptions import ValidationError
from django.core.validators import MaxValueValidator, MinValueValidator, RegexValidator
from django.db import models

from campaigns.reading.dates import read_day
from campaigns.reading.numbers import (
    exact_micros,
    read_amount,
    read_count,
    read_percentage,
    take_apart,
    unmistakable_micros,
)
from campaigns.reading.words import join_list, split_list
from campaigns.rules.targeting import parse_values
from campaigns.tenancy import scoped_tenant_id
from campaigns.units.money import MAX_MICROS, NumberError, editable_micros
from campaigns.units.names import parse_label

# Nobody gives one of these three decimals, so 1,500 is thousands.
_TOTALS = ("amount", "daily_cap", "credit_limit", "minimum_payout")


def scoped_currency() -> str | None:
    tenants = apps.get_model("campaigns", "Tenant").objects.filter(pk=scoped_tenant_id())
    return cast(str | None, tenants.values_list("currency", flat=True).first())


def read_micros(text: str, decimal_mark: str | None = None) -> int:
    """In the currency of the tenant in scope."""
    try:
        currency = scoped_currency() if take_apart(text).unit else None
        return exact_micros(read_amount(text, currency, decimal_mark))
    except NumberError as problem:
        raise ValidationError(f"The amount {problem}.") from None


class MoneyFormField(forms.Field):
    """Shows units of currency, and cleans to micros."""

    _bound: forms.BoundField | None = None

    def get_bound_field(self, form: forms.BaseForm, field_name: str) -> forms.BoundField:
        self._bound = super().get_bound_field(form, field_name)  # each form has its own copy of a field
        return self._bound

    def prepare_value(self, value: Any) -> Any:
        return unmistakable_micros(value) if isinstance(value, int) else value

    def to_python(self, value: Any) -> int | None:
        text = "" if value is None else str(value).strip()
        if not text:
            return None
        stored = self._bound.initial if self._bound is not None else None
        if isinstance(stored, int) and text == editable_micros(stored):
            return stored  # 2.125 is in no doubt where it is the price already
        is_total = self._bound is not None and self._bound.name in _TOTALS
        return read_micros(text, "." if is_total and "." not in text else None)


class CountFormField(forms.IntegerField):
    """Takes 600,000 and 600k."""

    def __init__(self, **options: Any) -> None:
        super().__init__(**options)
        if isinstance(self.widget, forms.NumberInput):
            # A browser's number box would drop the separators, or take one for a decimal mark.
            self.widget.input_type = "text"
            for limit in ("min", "max"):
                self.widget.attrs.pop(limit, None)
        self.widget.attrs.setdefault("inputmode", "numeric")

    def to_python(self, value: Any) -> int | None:
        text = "" if value is None else str(value).strip()
        if not text or re.fullmatch(r"-?[0-9]+", text):
            return super().to_python(text)
        try:
            return read_count(text)
        except NumberError as problem:
            raise ValidationError(f"It {problem}.") from None


class WholePercentFormField(CountFormField):
    def to_python(self, value: Any) -> int | None:
        return super().to_python(value.strip().removesuffix("%") if isinstance(value, str) else value)


class PercentFormField(forms.DecimalField):
    """Takes 2,5 and 25%."""

    def __init__(self, **options: Any) -> None:
        super().__init__(**options)
        if isinstance(self.widget, forms.NumberInput):
            self.widget.input_type = "text"  # a browser's number box would make 25 of 2,5
            self.widget.attrs = {"class": self.widget.attrs.get("class", ""), "inputmode": "decimal"}

    def to_python(self, value: Any) -> Any:
        text = "" if value is None else str(value).strip()
        try:
            return read_percentage(text) if text else None
        except NumberError as problem:
            raise ValidationError(f"It {problem}.") from None


class DateFormField(forms.DateField):
    """Takes 31 Mar 2027 and 31/03/2027, and refuses 03/04/2027."""

    def to_python(self, value: Any) -> date | None:
        if not isinstance(value, str) or not value.strip():
            return super().to_python(value)
        try:
            return read_day(value.strip())
        except ValueError as problem:
            raise ValidationError(f"The date {problem}.") from None


if TYPE_CHECKING:
    MoneyField = models.PositiveBigIntegerField
    BalanceField = models.BigIntegerField
    CountField = models.PositiveIntegerField
else:

    class MoneyField(models.PositiveBigIntegerField):
        default_validators = [MaxValueValidator(MAX_MICROS)]

        def formfield(self, **kwargs: Any) -> forms.Field | None:
            # Skips the integer field's own form, whose limits are in micros.
            return models.Field.formfield(self, **{**kwargs, "form_class": MoneyFormField})

    class BalanceField(models.BigIntegerField):
        """Micros that may be negative, and that nobody types."""

    class CountField(models.PositiveIntegerField):
        def formfield(self, **kwargs: Any) -> forms.Field | None:
            return super().formfield(**{"form_class": CountFormField, **kwargs})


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
        return join_list(value) if isinstance(value, list) else value

    def has_changed(self, initial: Any, data: Any) -> bool:
        return bool(self.to_python(self.prepare_value(initial)) != self.to_python(data))

    def to_python(self, value: Any) -> Any:
        return split_list(super().to_python(value) or "")


class LinesFormField(forms.CharField):
    """One value on each line, for values that may hold commas and semicolons."""

    def prepare_value(self, value: Any) -> Any:
        return "\n".join(value) if isinstance(value, list) else value

    def has_changed(self, initial: Any, data: Any) -> bool:
        return bool(list(initial or ()) != self.to_python(data))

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
