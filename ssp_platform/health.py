from django.db import Error as DatabaseError
from django.http import HttpRequest, JsonResponse
from redis import RedisError

from campaigns.models import Tenant
from serving import store


def alive(request: HttpRequest) -> JsonResponse:
    return JsonResponse({"status": "alive"})


def ready(request: HttpRequest) -> JsonResponse:
    """Ready means able to place ads. That needs only Redis, so a database outage is reported and is not a 503."""
    redis, database = _redis_state(), _database_state()
    status = "unavailable" if redis != "ok" else "ready" if database == "ok" else "degraded"
    return JsonResponse({"status": status, "redis": redis, "database": database}, status=200 if redis == "ok" else 503)


def _redis_state() -> str:
    try:
        return "ok" if store.client().exists(store.TENANTS) else "rules not published"
    except RedisError:
        return "not answering"


def _database_state() -> str:
    try:
        Tenant.objects.exists()
    except DatabaseError:
        return "not answering"
    return "ok"
