"""The console's forms: the file, and what the user says of it after a preview."""

import json
from typing import Any

from django import forms
from django.http import QueryDict
from unfold.widgets import UnfoldAdminFileFieldWidget

from campaigns.reading.dates import ORDERS
from ssp_platform.imports.columns import FIELDS, IGNORE
from ssp_platform.imports.importer import Choices, Outcome

FIELD_CHOICES = [(IGNORE, "Ignore"), *((name, field.label) for name, field in FIELDS.items())]
ORDER_CHOICES = [("", "As the file's other dates show"), *zip(ORDERS, ("1 February", "January 2"), strict=True)]


class UploadForm(forms.Form):
    file = forms.FileField(widget=UnfoldAdminFileFieldWidget)


def posted_choices(post: QueryDict) -> Choices:
    """Only what the user has changed is a choice, so that usual headings are not remembered as theirs."""
    lists = (post.getlist(name) for name in ("heading", "field", "shown_field", "was_chosen"))
    mapping = {
        heading: field
        for heading, field, shown, was_chosen in zip(*lists, strict=False)
        if (field != shown or was_chosen) and (field == IGNORE or field in FIELDS)
    }
    skipped = sorted(set(post.getlist("sheet")) - set(post.getlist("read_sheet")))
    order = post.get("date_order", "")
    return Choices(mapping, skipped, order if order in ORDERS else "")


def fingerprint(choices: Choices) -> str:
    """Sent back with the confirmation, so that nothing is saved by choices that were not previewed."""
    return json.dumps(choices, sort_keys=True) if any(choices) else ""


def preview_lines(outcome: Outcome) -> list[dict[str, Any]]:
    """Each row in the file's order, with what was understood or what is wrong."""
    lines = {(row["sheet"], row["row"]): row for row in outcome.rows}
    for problem in outcome.errors:
        if problem.row:
            blank = {"sheet": problem.sheet, "row": problem.row, "problems": []}
            lines.setdefault((problem.sheet, problem.row), blank)["problems"].append(problem)
    order = {sheet: position for position, sheet in enumerate(outcome.sheets)}
    return sorted(lines.values(), key=lambda line: (order.get(line["sheet"], 0), line["row"]))
