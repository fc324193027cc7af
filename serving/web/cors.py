"""Lets a page on any origin call a route, with credentials, as Prebid.js and video players insist on.

That is safe only because these routes read no cookie. The console and the management API must never use this.
"""

from django.http import HttpRequest, HttpResponse

from serving.web.responses import Response

PREFLIGHT_SECONDS = 86_400
_READABLE_HEADERS = "X-No-Bid-Reason, X-OpenRTB-Error, X-OpenRTB-Version, X-Tracking-Result"


def is_preflight(request: HttpRequest) -> bool:
    return request.method == "OPTIONS" and "HTTP_ACCESS_CONTROL_REQUEST_METHOD" in request.META


def preflight_response(request: HttpRequest, methods: list[str]) -> HttpResponse:
    headers = {"Access-Control-Allow-Methods": ", ".join(methods), "Access-Control-Max-Age": PREFLIGHT_SECONDS}
    if asked := request.META.get("HTTP_ACCESS_CONTROL_REQUEST_HEADERS"):
        headers["Access-Control-Allow-Headers"] = asked  # with credentials, a browser does not take *
    return HttpResponse(status=204, headers=headers)


def allow_origin(request: HttpRequest, response: Response) -> None:
    """No answer of these routes may be cached, so one with no origin needs no `Vary`."""
    if origin := request.META.get("HTTP_ORIGIN"):
        response["Access-Control-Allow-Origin"] = origin
        response["Access-Control-Allow-Credentials"] = "true"
        response["Access-Control-Expose-Headers"] = _READABLE_HEADERS
        response["Vary"] = "Origin"
