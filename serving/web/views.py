"""The base of the serving views. They run no SQL and no middleware: keys, rules and the plan all come from Redis."""

import time
from collections.abc import Awaitable, Callable
from typing import Any, ClassVar, TypeVar, cast

from django.apps import apps
from django.conf import settings
from django.http import HttpRequest, HttpResponse
from rest_framework.views import APIView

from campaigns.api.access import unknown_key
from campaigns.api.bodies import receive_body
from campaigns.api.errors import ApiError, error_response
from campaigns.rules.tenant import Grant
from campaigns.tenancy.keys import key_digest, tenant_uid_of
from serving.tenants.snapshot import Snapshot
from serving.web import cors
from serving.web.errors import as_api_error
from serving.web.responses import Response, for_django
from serving.web.worker import Worker, WorkerThread

T = TypeVar("T")


def worker_thread() -> WorkerThread:
    """This process's, where the server has no loop of its own."""
    return cast(WorkerThread, cast(Any, apps.get_app_config("serving")).worker_thread)


class ServingView(APIView):
    """A DRF view whose handlers are coroutines, on the worker's loop.

    DRF's negotiation, authentication and throttling are skipped: a handler checks the key itself.
    """

    authentication_classes = ()
    view_is_async = False  # Django would start a loop for each call, and the worker has one already
    allows_other_origins: ClassVar[bool] = False
    worker: Worker
    body: bytes  # as it was sent, up to one byte past the limit
    began: float

    def dispatch(self, request: HttpRequest, *args: Any, **kwargs: Any) -> HttpResponse:
        """Under WSGI. The thread reads the body, so that a slow upload holds nobody else up."""
        began = time.monotonic()
        thread = worker_thread()
        response = thread.loop.run(self.respond(thread.worker, request, receive_body(request), began, kwargs))
        return for_django(response)

    async def respond(
        self, worker: Worker, request: HttpRequest, body: bytes, began: float, route_values: dict[str, str]
    ) -> Response:
        self.worker = worker
        self.body = body
        self.began = began
        response = await self._handle(request, route_values)
        if self.allows_other_origins:
            cors.allow_origin(request, response)
        return response

    async def _handle(self, request: HttpRequest, route_values: dict[str, str]) -> Response:
        method = request.method or ""
        if self.allows_other_origins and cors.is_preflight(request):
            return cors.preflight_response(request, self.allowed_methods)
        if method == "OPTIONS" or method.lower() not in self.http_method_names or not hasattr(self, method.lower()):
            response = self.refuse(request, ApiError(405, "method_not_allowed", f'Method "{method}" not allowed.'))
            response["Allow"] = ", ".join(self.allowed_methods)
            return response
        try:
            return cast(Response, await getattr(self, method.lower())(request, **route_values))
        except Exception as error:
            return self.refuse(request, as_api_error(error))

    def refuse(self, request: HttpRequest, error: ApiError) -> HttpResponse:
        return error_response(error)

    async def with_key(self, key: str, act: Callable[[Snapshot, Grant], Awaitable[T]]) -> T:
        """It acts again if the tenant's rules turn out to have changed."""
        uid = tenant_uid_of(key)
        if uid is None:
            raise unknown_key()
        digest = key_digest(key)

        def authorized(snapshot: Snapshot | None) -> Awaitable[T]:
            if snapshot is None or digest not in snapshot.rules.grants:
                raise unknown_key()
            return act(snapshot, snapshot.rules.grants[digest])

        return await self.worker.snapshots.act_on(uid, authorized)


def query_value(request: HttpRequest, name: str) -> str:
    """Most calls have no query, and are spared parsing one."""
    return request.GET.get(name, "") if name in request.META.get("QUERY_STRING", "") else ""


def origin_of(request: HttpRequest) -> str:
    """Where devices reach us."""
    return str(settings.SSP_PUBLIC_URL) or f"{request.scheme}://{request.get_host()}"


def markup_response(content: bytes | str, content_type: str) -> HttpResponse:
    """An advertiser's or an exchange's markup. A browser that opens it runs nothing, and gives it no origin."""
    headers = {
        "Content-Security-Policy": "sandbox; default-src 'none'",
        "X-Content-Type-Options": "nosniff",
        "Cache-Control": "no-store",
    }
    return HttpResponse(content, content_type=content_type, headers=headers)
