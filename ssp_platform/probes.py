"""Load balancers and Prometheus call a machine by its address, over plain HTTP, so their routes skip those checks."""

from collections.abc import Callable

from django.http import HttpRequest, HttpResponse

from ssp_platform import health
from ssp_platform.metrics import metrics

View = Callable[[HttpRequest], HttpResponse]
PROBES: dict[str, View] = {"metrics": metrics, "healthz": health.alive, "readyz": health.ready}


def middleware(get_response: View) -> View:
    return lambda request: PROBES.get(request.path_info[1:], get_response)(request)
