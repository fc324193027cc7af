"""Unfold's own table aligns figures left, turns "eCPM" into "ECPM", and on a phone gives each cell a line."""

import re
from collections.abc import Mapping, Sequence
from typing import Any

from django import template
from django.utils.text import capfirst

register = template.Library()

_FIGURE = re.compile(r"[-+]?\d[\d,.]*(%| ms)?")
_BLANKS = ("", "-", "–")


@register.inclusion_tag("console/table.html")
def console_table(table: Mapping[str, Any], title: str = "", if_empty: str = "Nothing to show.") -> dict[str, Any]:
    headers = [capfirst(header) if header.islower() else header for header in table["headers"]]
    are_figures = [_holds_figures(column) for column in zip(*table["rows"], strict=True)]
    return {
        "title": title,
        "if_empty": if_empty,
        "headers": list(zip(headers, are_figures, strict=False)),
        "rows": [list(zip(row, are_figures, strict=True)) for row in table["rows"]],
    }


def _holds_figures(column: Sequence[Any]) -> bool:
    filled = [str(cell) for cell in column if cell not in _BLANKS]
    return bool(filled) and all(map(_FIGURE.fullmatch, filled))
