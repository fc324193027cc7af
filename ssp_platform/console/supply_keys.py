"""A public key for an ad unit's snippets. Only hashes are stored, so the page makes one, or checks a pasted one."""

from django.http import HttpRequest, JsonResponse
from django.views.decorators.http import require_POST

from campaigns.access.console import any_seat
from campaigns.access.visibility import visible
from campaigns.models import ApiKey, App, Role
from campaigns.tenancy.keys import key_digest
from campaigns.units.names import MAX_NAME_LENGTH
from ssp_platform.console.live_test import posted_unit


@require_POST
def make_supply_key(request: HttpRequest) -> JsonResponse:
    app = posted_unit(request).app
    record = ApiKey(name=f"Snippets for {app}"[:MAX_NAME_LENGTH].strip(), role=Role.SUPPLY, app=app)
    key = record.issue()
    return JsonResponse({"key": key, "message": f"Made “{record}”. It is in the snippets until you close this tab."})


@require_POST
def check_supply_key(request: HttpRequest) -> JsonResponse:
    app = posted_unit(request).app
    keys = visible(any_seat(request).grant, ApiKey.objects.filter(revoked_at=None))
    record = keys.filter(digest=key_digest(request.POST.get("key", ""))).first()
    problem = _problem(record, app)
    return JsonResponse({"works": not problem, "message": problem or f"The snippets use “{record}”."})


def _problem(key: ApiKey | None, app: App) -> str:
    if key is None:
        return "You have no such key, or it has been revoked."
    if key.role != Role.SUPPLY:
        return f"That key has the {key.role} role, and must stay secret."
    if key.app_id is None:
        return "That key serves every app, and belongs only on a server."
    return "" if key.app_id == app.pk else f"That key is for {key.app}."
