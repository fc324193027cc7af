"""Every API error has one shape: {"error": {"code", "field", "message"}}."""

import logging
from typing import Any

from django.conf import settings
from django.core.exceptions import PermissionDenied, TooManyFieldsSent, ValidationError
from django.db import IntegrityError, InterfaceError, OperationalError
from django.http import Http404, HttpRequest, JsonResponse
from django.http.response import HttpResponse
from django.views import defaults
from rest_framework import exceptions, serializers

logger = logging.getLogger(__name__)
_LONGEST_PROBLEM = 1000  # some of DRF's repeat the value


class ApiError(exceptions.APIException):
    def __init__(self, status: int, code: str, message: str, field: str | None = None) -> None:
        super().__init__(message, code)
        self.status_code = status
        self.code = code
        self.message = message
        self.field = field


def invalid(field: str, problem: str) -> ApiError:
    """`problem` completes a sentence that begins with the field."""
    return ApiError(400, "invalid", f"{field} {problem}", field)


class ErrorDetailSerializer(serializers.Serializer):
    code = serializers.CharField()
    field = serializers.CharField(allow_null=True)
    message = serializers.CharField()


class ErrorSerializer(serializers.Serializer):
    error = ErrorDetailSerializer()


def database_unavailable() -> ApiError:
    return ApiError(503, "database_unavailable", "The database is not answering. Try again shortly.")


def too_many_fields() -> ApiError:
    return ApiError(400, "invalid", f"The query has more than {settings.DATA_UPLOAD_MAX_NUMBER_FIELDS:,} fields.")


def error_response(error: ApiError) -> JsonResponse:
    body = {"error": {"code": error.code, "field": error.field, "message": error.message}}
    headers = {401: {"WWW-Authenticate": "Bearer"}, 429: {"Retry-After": "60"}, 503: {"Retry-After": "1"}}.get(
        error.status_code
    )
    return JsonResponse(body, status=error.status_code, headers=headers)


def _first_problem(problems: dict[str, Any]) -> ApiError:
    field, detail = next(iter(problems.items()))
    while isinstance(detail, dict | list):
        detail = next(filter(None, detail.values() if isinstance(detail, dict) else detail))
    named = None if field in ("", "non_field_errors", "__all__") else field
    problem = str(detail)[:_LONGEST_PROBLEM]
    return ApiError(400, "invalid", f"{named}: {problem}" if named else problem, named)


_STOCK_ERRORS: dict[type[Exception], tuple[int, str, str]] = {
    Http404: (404, "not_found", "There is no such record."),
    IntegrityError: (409, "conflict", "This clashes with a record that was saved at the same moment."),
    RecursionError: (400, "malformed_json", "The body's JSON is nested too deeply."),
    exceptions.Throttled: (429, "rate_limited", "This key has made too many calls this minute."),
}


def handle_exception(exception: Exception, context: dict[str, Any]) -> JsonResponse | None:
    if stock := next((error for kind, error in _STOCK_ERRORS.items() if isinstance(exception, kind)), None):
        return error_response(ApiError(*stock))
    match exception:
        case ApiError():
            error = exception
        case exceptions.ValidationError(detail=dict() as problems):
            error = _first_problem(problems)
        case ValidationError():
            error = _first_problem(
                exception.message_dict if hasattr(exception, "error_dict") else {"": exception.messages}
            )
        case TooManyFieldsSent():
            error = too_many_fields()
        case PermissionDenied():
            error = ApiError(403, "wrong_role", str(exception))
        case exceptions.ParseError():
            error = ApiError(400, "malformed_json", str(exception.detail))
        case exceptions.APIException():
            error = ApiError(exception.status_code, exception.default_code, str(exception.detail))
        case OperationalError() | InterfaceError():
            logger.error("The database did not answer: %s", exception)
            error = database_unavailable()
        case _:
            return None
    return error_response(error)


def not_found(request: HttpRequest, exception: Exception) -> HttpResponse:
    if request.path.startswith("/api/"):
        return error_response(ApiError(404, "not_found", "There is no such route. /api/docs lists them."))
    return defaults.page_not_found(request, exception)
