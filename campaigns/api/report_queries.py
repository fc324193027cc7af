"""The query strings of reports."""

from collections.abc import Collection, Sequence
from datetime import date
from typing import Any

from rest_framework import serializers
from rest_framework.fields import empty

from campaigns.api.errors import invalid
from campaigns.models import Role
from campaigns.reports.delivery import Report
from campaigns.reports.dimensions import DIMENSIONS, MOST_VALUES, UNKNOWN, filter_parameter
from campaigns.reports.earnings import EarningsReport
from campaigns.reports.exports import FORMATS
from campaigns.reports.periods import PRESETS, Period, period_before, period_of
from campaigns.reports.report import BaseReport
from campaigns.rules.targeting import country_codes
from campaigns.rules.tenant import Grant

PAGE_ROWS = 10_000


def id_field() -> serializers.IntegerField:
    return serializers.IntegerField(required=False, min_value=1, max_value=2**62, help_text="Only this one, by id.")


class OutputSerializer(serializers.Serializer):
    format = serializers.ChoiceField(["json", *FORMATS], default="json")
    offset = serializers.IntegerField(
        min_value=0, max_value=10**9, default=0, help_text=f"JSON holds {PAGE_ROWS:,} rows at a time."
    )


class DatesSerializer(serializers.Serializer):
    def get_fields(self) -> dict[str, Any]:
        # `from` is a keyword, so it cannot be a class attribute.
        return super().get_fields() | {
            "from": serializers.DateField(required=False, help_text="The first local day. Default: the same as `to`."),
            "to": serializers.DateField(required=False, help_text="The last local day, included. Default: today."),
        }

    def days(self, today: date) -> tuple[date, date]:
        self.is_valid(raise_exception=True)
        last = self.validated_data.get("to") or today
        first = self.validated_data.get("from") or last
        if first > last:
            raise invalid("from", f"is {first}, which is after `to`, {last}")
        return first, last


class ListField(serializers.CharField):
    """Values with commas between them."""

    def __init__(self, child: serializers.Field, **options: Any) -> None:
        super().__init__(**options)
        self._child = child

    def run_validation(self, data: Any = empty) -> list[Any]:
        values = list(dict.fromkeys(value.strip() for value in super().run_validation(data).split(",")))
        if len(values) > MOST_VALUES:
            raise serializers.ValidationError(f"Give {MOST_VALUES} at the most.")
        return [self._child.run_validation(value) for value in values]


def names_field(names: Collection[str], **options: Any) -> ListField:
    choice = serializers.ChoiceField(list(names), error_messages={"invalid_choice": f"Choose from {', '.join(names)}."})
    return ListField(choice, help_text=f"Any of {', '.join(names)}, with commas.", **options)


class CountryField(serializers.CharField):
    def to_internal_value(self, data: Any) -> str:
        if data == UNKNOWN:
            return UNKNOWN
        if code := country_codes().get(data.upper()):
            return code
        raise serializers.ValidationError("Give a country code such as US or USA.")


def _filter_field(name: str) -> ListField:
    dimension = DIMENSIONS[name]
    if dimension.model:
        return ListField(id_field(), required=False, help_text="Only these: ids, with commas.")
    if dimension.values:
        return names_field(dimension.values, required=False)
    return ListField(CountryField(), required=False, help_text="Only these: country codes, with commas.")


class ReportQuerySerializer(OutputSerializer, DatesSerializer):
    report: type[BaseReport]

    dates = serializers.ChoiceField(list(PRESETS), required=False, help_text="In place of `from` and `to`.")
    compare = serializers.BooleanField(default=False, help_text="With the period before.")
    sort = serializers.CharField(default="", help_text="A column, with a minus before it to descend.")
    unfilled = serializers.BooleanField(
        required=False,
        help_text="Whether to list rows with requests and no delivery. "
        "Default: in earnings, and by publisher, ad unit, format or device.",
    )

    def get_fields(self) -> dict[str, Any]:
        report = self.report
        return super().get_fields() | {
            "group_by": names_field(report.groupings, default=",".join(report.group_by)),
            "columns": names_field(report.offered(self.context.get("grant", Grant(Role.OPERATOR))), required=False),
            **{filter_parameter(name): _filter_field(name) for name in report.filterable},
        }

    def lists_unfilled(self, group_by: Sequence[str]) -> bool:
        return True

    def asked(self, grant: Grant, today: date) -> BaseReport:
        period = Period(*self.days(today))
        wanted = self.validated_data
        if preset := wanted.get("dates", ""):
            if "from" in wanted or "to" in wanted:
                raise invalid("dates", "cannot go with `from` or `to`")
            period = period_of(preset, today)
        parameters = {name: filter_parameter(name) for name in self.report.filterable}
        report = self.report(
            grant=grant,
            first=period.first,
            last=period.last,
            group_by=wanted["group_by"],
            filters={name: wanted[parameter] for name, parameter in parameters.items() if parameter in wanted},
            chosen=wanted.get("columns", ()),
            sort=wanted["sort"],
            previous=period_before(period, preset) if wanted["compare"] else None,
            with_unfilled=wanted.get("unfilled", self.lists_unfilled(wanted["group_by"])),
        )
        if meaningless := [name for name in report.chosen if name not in report.available]:
            raise invalid("columns", f"has {meaningless[0]}, which has no meaning with these groupings and filters")
        return report


class DeliveryQuerySerializer(ReportQuerySerializer):
    report = Report

    def lists_unfilled(self, group_by: Sequence[str]) -> bool:
        """Callers of the other groupings have always had only the rows that delivered."""
        return not {"publisher", "ad_unit", "format", "device"}.isdisjoint(group_by)


class EarningsQuerySerializer(ReportQuerySerializer):
    report = EarningsReport
