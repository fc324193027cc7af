"""What the pickers ask for while the form is edited."""

from collections.abc import Callable
from functools import wraps
from itertools import product
from typing import Any

from django.core.exceptions import PermissionDenied
from django.http import HttpRequest, HttpResponse, JsonResponse
from django.views.decorators.http import require_GET, require_POST

from campaigns.access.console import any_seat
from campaigns.access.visibility import may_edit
from campaigns.admin.targeting.choices import Choices
from campaigns.admin.targeting.fields import read_values
from campaigns.admin.targeting.sentence import describe_targeting, label_of, open_times
from campaigns.models import Campaign
from campaigns.models.fields import ListFormField
from campaigns.models.targeting_names import UnsettledName, settle_targeting
from campaigns.models.targeting_warnings import targeting_warnings
from campaigns.rules.targeting import DIMENSIONS, SIDES, Targeting
from campaigns.units.names import MAX_NAME_LENGTH

MOST_READ_SINGLY = 50  # of a list that is refused, to tell which of its values are wrong


def _for_campaign_editors(view: Callable[[HttpRequest], HttpResponse]) -> Callable[[HttpRequest], HttpResponse]:
    @wraps(view)
    def checked(request: HttpRequest) -> HttpResponse:
        if not may_edit(any_seat(request).grant, Campaign):
            raise PermissionDenied
        return view(request)

    return checked


@_for_campaign_editors
@require_GET
def search_choices(request: HttpRequest) -> JsonResponse:
    choices = Choices(any_seat(request).grant)
    dimension = request.GET.get("dimension", "")
    text = request.GET.get("text", "").strip()
    if dimension not in DIMENSIONS:
        return JsonResponse({"error": f"The dimension must be one of {', '.join(DIMENSIONS)}."}, status=400)
    is_searchable = text.isprintable() and len(text) <= MAX_NAME_LENGTH
    found = choices.search(dimension, text) if is_searchable else {}
    return JsonResponse({"choices": [{"value": value, "label": label} for value, label in found.items()]})


@_for_campaign_editors
@require_POST
def read_back(request: HttpRequest) -> JsonResponse:
    """The form's targeting as it would be saved: each field's values with their names, the week, and the sentence."""
    choices = Choices(any_seat(request).grant)
    targeting: Targeting = {}
    fields: dict[str, dict[str, Any]] = {}
    for dimension, side in product(DIMENSIONS, SIDES):
        typed = ListFormField().to_python(request.POST.get(f"{side}_{dimension}"))
        values, refused, error = _read(dimension, typed)
        fields[f"{side}_{dimension}"] = {"refused": refused, "error": error}
        if values:
            targeting.setdefault(dimension, {})[side] = values
    try:
        targeting = settle_targeting(targeting, {})
    except UnsettledName as name:
        fields[f"{name.side}_{name.dimension}"]["error"] = f"{name.problem}."
    for dimension, side in product(DIMENSIONS, SIDES):
        values = targeting.get(dimension, {}).get(side, [])
        names = choices.names(dimension, values)
        chosen = [{"value": value, "label": label_of(dimension, value, names)} for value in values]
        fields[f"{side}_{dimension}"]["chosen"] = chosen
    days, hours = open_times(targeting)
    has_errors = any(field["error"] for field in fields.values())
    sentences = [describe_targeting(targeting, choices.names), *targeting_warnings(targeting)]
    sentence = "Correct what is marked below." if has_errors else " ".join(sentences)
    return JsonResponse({"sentence": sentence, "fields": fields, "days": days, "hours": hours})


def _read(dimension: str, typed: list[str]) -> tuple[list[str], list[str], str]:
    """The values, the texts that are refused, and why."""
    try:
        return read_values(dimension, typed), [], ""
    except ValueError as problem:
        error = f"{problem}."
    if len(typed) > MOST_READ_SINGLY:
        return [], typed, error
    values = []
    refused = []
    for text in typed:
        try:
            values += read_values(dimension, [text])
        except ValueError:
            refused.append(text)
    return list(dict.fromkeys(values)), refused, error
