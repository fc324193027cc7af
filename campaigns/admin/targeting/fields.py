"""A text field for each side of each dimension. The pickers and the grid only fill these in."""

from collections.abc import Iterator
from typing import NamedTuple

from django import forms
from unfold.widgets import UnfoldAdminTextInputWidget

from campaigns.access.targeted_publishers import check_publishers
from campaigns.models.fields import ListFormField
from campaigns.rules.targeting import DIMENSIONS, SIDES, parse_dimension

GEO_DIMENSIONS = ("country", "region", "city")
TIME_DIMENSIONS = ("weekday", "hour")
_DEVICE_DIMENSIONS = ("device_type", "os", "os_version", "make", "model", "browser", "language", "connection")
# A request may have a value of these that no list holds.
_OPEN = ("city", "make", "model", "os", "os_version", "browser", "app", "ad_unit", "size", "key_value", "keyword")
_LABELS = {"publisher": "Publishers"}
_HELP = {
    "os_version": "17 covers 17.4.1, and 16+ is 16 or later. Only requests that state a version match.",
    "ad_unit": "A tag stands for the ad units of that name in every app.",
    "key_value": "Values of one key are alternatives, and every key must match.",
}


class Row(NamedTuple):
    """One dimension on the page."""

    name: str
    label: str
    sides: list[forms.BoundField]
    is_open: bool
    is_used: bool


def targeting_fields() -> dict[str, forms.Field]:
    fields: dict[str, forms.Field] = {}
    for name, dimension in DIMENSIONS.items():
        things = _label_of(name).lower()
        fields[f"include_{name}"] = _list(f"Only these {things}", f"Any, or such as {dimension.example}")
        fields[f"include_{name}"].help_text = _HELP.get(name, "")
        fields[f"exclude_{name}"] = _list(f"Never these {things}")
    return fields


def read_values(dimension: str, typed: list[str]) -> list[str]:
    values = parse_dimension(dimension, typed)
    if dimension == "publisher":
        check_publishers(values)
    return values


def grouped_rows(form: forms.BaseForm) -> dict[str, list[Row]]:
    grouped = {*GEO_DIMENSIONS, *_DEVICE_DIMENSIONS, *TIME_DIMENSIONS}
    groups = {
        "Places": GEO_DIMENSIONS,
        "Apps and content": tuple(name for name in DIMENSIONS if name not in grouped),
        "Devices": _DEVICE_DIMENSIONS,
    }
    return {title: list(rows_of(form, names)) for title, names in groups.items()}


def rows_of(form: forms.BaseForm, dimensions: tuple[str, ...]) -> Iterator[Row]:
    for name in dimensions:
        sides = [form[f"{side}_{name}"] for side in SIDES]
        is_used = any(field.value() for field in sides)
        yield Row(name=name, label=_label_of(name), sides=sides, is_open=name in _OPEN, is_used=is_used)


def _label_of(dimension: str) -> str:
    return _LABELS.get(dimension, DIMENSIONS[dimension].label)


def _list(label: str, placeholder: str = "") -> ListFormField:
    widget = UnfoldAdminTextInputWidget(attrs={"placeholder": placeholder})
    return ListFormField(label=label, required=False, widget=widget)
