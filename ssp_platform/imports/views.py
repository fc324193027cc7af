"""The import, in the console and in the API."""

import base64
from typing import Any

from django.contrib import messages
from django.core.exceptions import PermissionDenied
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.template.defaultfilters import pluralize
from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.request import Request
from rest_framework.response import Response

from campaigns.access.console import any_seat, render_page
from campaigns.access.visibility import may_edit
from campaigns.api.access import TenantView
from campaigns.models import Budget, Role
from campaigns.reading.dates import ORDERS
from campaigns.reading.sheets import MAX_COLUMNS
from ssp_platform.imports.columns import FIELDS, IGNORE
from ssp_platform.imports.files import MAX_BYTES
from ssp_platform.imports.forms import (
    FIELD_CHOICES,
    ORDER_CHOICES,
    UploadForm,
    fingerprint,
    posted_choices,
    preview_lines,
)
from ssp_platform.imports.importer import Choices, import_file

INTRO = (
    "Choose a media plan, a line item export or a sheet of ad tags, as CSV or XLSX. Its rows make budgets, campaigns "
    "and ads. You see each row, and can say what each column means, before anything is saved."
)


def import_page(request: HttpRequest) -> HttpResponse:
    seat = any_seat(request)
    if not may_edit(seat.grant, Budget):
        raise PermissionDenied
    context: dict[str, Any] = {"title": "Import campaigns and ads", "intro": INTRO, "button": "Preview"}
    is_previewed = "previewed" in request.POST
    form = UploadForm(request.POST, request.FILES) if request.method == "POST" and not is_previewed else UploadForm()
    if is_previewed or "file" in request.FILES:
        name, data = _posted_file(request)
        choices = posted_choices(request.POST)
        is_as_previewed = fingerprint(choices) == request.POST.get("choices", "")
        is_confirmed = is_previewed and is_as_previewed and "update" not in request.POST
        outcome = import_file(seat.tenant, seat.grant, name, data, dry_run=not is_confirmed, choices=choices)
        if outcome.saved:
            count = f"{len(outcome.rows):,} row{pluralize(outcome.rows)}"
            messages.success(request, f"Imported {count}. A campaign runs once it has an approved ad.")
            return redirect(f"admin:campaigns_{'campaign' if outcome.rows[0]['campaign'] else 'budget'}_changelist")
        context |= {
            "outcome": outcome,
            "lines": preview_lines(outcome),
            "file_name": name,
            "previewed": base64.b64encode(data).decode() if outcome.columns or outcome.sheets else "",
            "choices": choices,
            "fingerprint": fingerprint(choices),
            "field_choices": FIELD_CHOICES,
            "order_choices": ORDER_CHOICES,
            "currency": seat.tenant.currency,
        }
    return render_page(request, "console/import.html", form=form, **context)


def _posted_file(request: HttpRequest) -> tuple[str, bytes]:
    """After a preview the file comes back in the form, so that no worker has to keep it."""
    if upload := request.FILES.get("file"):
        return str(upload), upload.read(MAX_BYTES + 1)
    name = request.POST.get("file_name", "upload")[:255]
    try:
        return name, base64.b64decode(request.POST.get("previewed", ""))
    except ValueError:
        return name, b""


class ImportQuerySerializer(serializers.Serializer):
    dry_run = serializers.BooleanField(default=False, help_text="Check and preview, and save nothing.")
    map = serializers.ListField(
        child=serializers.CharField(max_length=250),
        default=list,
        max_length=MAX_COLUMNS,
        help_text="HEADING:FIELD, such as Kunde:advertiser or Cost:ignore. An import that is saved remembers it.",
    )
    skip_sheet = serializers.ListField(
        child=serializers.CharField(trim_whitespace=False), default=list, help_text="A sheet to leave out."
    )
    date_order = serializers.ChoiceField(
        ORDERS, required=False, help_text="How to read 01/02/2027, if the file's other dates do not show it."
    )

    def validate_map(self, pairs: list[str]) -> dict[str, str]:
        mapping = {}
        for pair in pairs:
            heading, _, field = pair.rpartition(":")
            if not heading or field not in (*FIELDS, "ignore"):
                raise serializers.ValidationError(
                    f"{pair[:60]!r} is not HEADING:FIELD, where the field is ignore or one of {', '.join(FIELDS)}."
                )
            mapping[heading] = IGNORE if field == "ignore" else field
        return mapping


class ProblemSerializer(serializers.Serializer):
    row = serializers.IntegerField(allow_null=True)
    column = serializers.CharField(allow_null=True)
    message = serializers.CharField()
    sheet = serializers.CharField()


class ImportColumnSerializer(serializers.Serializer):
    heading = serializers.CharField()
    field = serializers.CharField(help_text="Blank if it is ignored.")
    example = serializers.CharField()


class ImportSerializer(serializers.Serializer):
    saved = serializers.BooleanField()
    rows = serializers.ListField(child=serializers.DictField(), help_text="As understood, each with its `warnings`.")
    notes = serializers.ListField(child=serializers.CharField())
    problems = ProblemSerializer(many=True, source="errors")
    columns = ImportColumnSerializer(many=True)
    sheets = serializers.ListField(child=serializers.CharField(), help_text="Those of a workbook that hold a plan.")


class ImportView(TenantView):
    """The body is the CSV or XLSX file itself. Nothing is saved unless every row is valid."""

    roles = (Role.OPERATOR, Role.ADVERTISER)
    max_body_bytes = MAX_BYTES

    @extend_schema(
        summary="Import budgets, campaigns and ads",
        parameters=[ImportQuerySerializer],
        request={"application/octet-stream": {"type": "string", "format": "binary"}},
        responses={200: ImportSerializer, 400: ImportSerializer},
    )
    def post(self, request: Request) -> Response:
        query = ImportQuerySerializer(data=request.query_params)
        query.is_valid(raise_exception=True)
        asked = query.validated_data
        choices = Choices(asked["map"], asked["skip_sheet"], asked.get("date_order", ""))
        data = request._request.body
        outcome = import_file(self.tenant, self.grant, "upload", data, dry_run=asked["dry_run"], choices=choices)
        body = dict(ImportSerializer(outcome).data)
        if outcome.errors:
            body["error"] = {"code": "invalid", "field": outcome.errors[0].column, "message": str(outcome.errors[0])}
        return Response(body, 400 if outcome.errors else 200)
