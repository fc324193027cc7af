"""The controls of the delivery and earnings reports."""

from datetime import date
from typing import Any

from django import forms
from django.core.exceptions import ValidationError
from django.http import QueryDict
from unfold.widgets import UnfoldAdminSelectWidget, UnfoldAdminTextInputWidget

from campaigns.reports.choices import choice_named, words_of
from campaigns.reports.dimensions import DIMENSIONS, MOST_VALUES, filter_parameter
from campaigns.reports.measures import MEASURES
from campaigns.reports.periods import PRESETS, Period, period_of
from campaigns.reports.questions import Question
from campaigns.reports.report import BaseReport
from campaigns.rules.tenant import Grant
from campaigns.units.names import MAX_NAME_LENGTH

USUAL_PRESET = "last_7_days"


def date_field(label: str) -> forms.DateField:
    return forms.DateField(label=label, widget=UnfoldAdminTextInputWidget(attrs={"type": "date"}))


def _select(label: str, choices: dict[str, str], *, required: bool = False) -> forms.ChoiceField:
    return forms.ChoiceField(label=label, choices=choices, required=required, widget=UnfoldAdminSelectWidget)


class _FilterField(forms.Field):
    """The values that have been chosen for one dimension."""

    widget = forms.MultipleHiddenInput

    def __init__(self, dimension: str) -> None:
        super().__init__(label=DIMENSIONS[dimension].label, required=False)
        self._value: forms.Field = forms.IntegerField(min_value=1, max_value=2**62)
        if not DIMENSIONS[dimension].model:
            self._value = forms.ChoiceField(choices=[(word.value, word.name) for word in words_of(dimension)])

    def clean(self, value: Any) -> list[int | str]:
        return list(dict.fromkeys(map(self._value.clean, value[: MOST_VALUES + 1])))


class ReportForm(forms.Form):
    dates = _select("Dates", {**PRESETS, "": "Custom"})
    first = date_field("From")
    last = date_field("To")
    compare = forms.BooleanField(label="Compare with the period before", required=False)
    filter_name = forms.CharField(
        label="Its name",
        required=False,
        max_length=2 * MAX_NAME_LENGTH,
        widget=UnfoldAdminTextInputWidget(
            attrs={"list": "filter-choices", "autocomplete": "off", "placeholder": "Type to search"}
        ),
    )
    sort = forms.CharField(required=False, max_length=40, widget=forms.HiddenInput)
    page = forms.IntegerField(required=False, min_value=1, max_value=10**6, widget=forms.HiddenInput)

    def __init__(self, asked: QueryDict, kind: type[BaseReport], grant: Grant, today: date) -> None:
        self._kind = kind
        self._grant = grant
        super().__init__(self._with_defaults(asked, today))
        groupings = {name: DIMENSIONS[name].label for name in kind.groupings}
        offered = kind.offered(grant)
        self.fields["group_by"] = _select("Group by", groupings, required=True)
        self.fields["then_by"] = _select("Then by", {"": "Nothing", **groupings})
        self.fields["filter_by"] = _select("Filter by", {name: DIMENSIONS[name].label for name in kind.filterable})
        self.fields["columns"] = forms.MultipleChoiceField(
            choices=[(name, offered[name].label) for name in MEASURES if name in offered],
            widget=forms.CheckboxSelectMultiple,
            required=False,
        )
        self.fields |= {filter_parameter(name): _FilterField(name) for name in kind.filterable}

    def _with_defaults(self, asked: QueryDict, today: date) -> QueryDict:
        data = asked.copy()
        data.setdefault("dates", "" if "first" in asked or "last" in asked else USUAL_PRESET)
        preset = str(data["dates"])
        for name, day in period_of(preset if preset in PRESETS else USUAL_PRESET, today)._asdict().items():
            if preset or name not in data:
                data[name] = str(day)
        data.setdefault("group_by", "day")
        data.setdefault("filter_by", "campaign" if "campaign" in self._kind.filterable else "app")
        # A link may come from a person who has more columns.
        columns = [name for name in asked.getlist("columns") if name in self._kind.offered(self._grant)]
        data.setlist("columns", columns or self._kind.usual_columns(self._grant))
        return data

    def clean(self) -> None:
        asked = self.cleaned_data
        if "first" in asked and "last" in asked and asked["first"] > asked["last"]:
            self.add_error("first", "This is after the last day.")
        if asked.get("filter_name") and asked.get("filter_by"):
            self._add_filter(asked["filter_by"], asked["filter_name"])
        for name, values in self.filters().items():
            if len(values) > MOST_VALUES:
                self.add_error(filter_parameter(name), f"A filter holds {MOST_VALUES} values at the most.")

    def _add_filter(self, dimension: str, typed: str) -> None:
        try:
            choice = choice_named(self._grant, dimension, typed)
        except ValidationError as error:
            self.add_error("filter_name", error)
            return
        values = self.cleaned_data.get(filter_parameter(dimension), [])
        if choice.value not in values:
            values.append(choice.value)
        self.data["filter_name"] = ""  # type: ignore[index]

    def filters(self) -> dict[str, list[int | str]]:
        chosen = {name: self.cleaned_data.get(filter_parameter(name)) for name in self._kind.filterable}
        return {name: values for name, values in chosen.items() if values}

    def question(self) -> Question:
        asked = self.cleaned_data
        is_usual = set(asked["columns"]) == set(self._kind.usual_columns(self._grant))
        return Question(
            preset=asked["dates"],
            days=None if asked["dates"] else Period(asked["first"], asked["last"]),
            group_by=list(filter(None, [asked["group_by"], asked["then_by"]])),
            filters=self.filters(),
            columns=[] if is_usual else asked["columns"],
            sort=asked["sort"],
            compare=asked["compare"],
        )
