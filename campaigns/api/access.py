"""API keys as DRF credentials, and the base of every view that reads the database."""

from collections.abc import Collection
from contextlib import ExitStack
from typing import Any, ClassVar

from django.http import HttpRequest
from django.http.response import HttpResponseBase
from django.utils import timezone
from drf_spectacular.extensions import OpenApiAuthenticationExtension
from rest_framework.authentication import BaseAuthentication
from rest_framework.request import Request
from rest_framework.views import APIView

from campaigns.api.bodies import MAX_BODY_BYTES, buffer_body
from campaigns.api.errors import ApiError
from campaigns.models import ApiKey, Role, Tenant
from campaigns.models.audit import acting_as
from campaigns.rules.tenant import Grant
from campaigns.tenancy import across_tenants, tenant_scope
from campaigns.tenancy.keys import key_digest


def bearer_key(request: HttpRequest) -> str:
    scheme, _, key = request.META.get("HTTP_AUTHORIZATION", "").strip().partition(" ")
    if scheme.lower() != "bearer":
        raise ApiError(401, "key_missing", "Send an API key in the header `Authorization: Bearer KEY`.")
    return str(key.strip())


def unknown_key() -> ApiError:
    return ApiError(401, "key_unknown", "This API key is unknown or has been revoked.")


def require_role(grant: Grant, roles: Collection[str]) -> None:
    if grant.role not in roles:
        raise ApiError(403, "wrong_role", f"This needs a key with the role {' or '.join(roles)}, not {grant.role}.")


def stored_key(secret: str) -> ApiKey:
    with across_tenants():  # the key is what says which tenant this is
        key = ApiKey.objects.select_related("tenant").filter(digest=key_digest(secret), revoked_at=None).first()
    if key is None:
        raise unknown_key()
    return key


class KeyAuthentication(BaseAuthentication):
    def authenticate(self, request: Request) -> tuple[None, ApiKey]:
        return None, stored_key(bearer_key(request))


class KeyScheme(OpenApiAuthenticationExtension):  # type: ignore[no-untyped-call]
    target_class = KeyAuthentication
    name = "key"

    def get_security_definition(self, auto_schema: Any) -> dict[str, str]:
        return {"type": "http", "scheme": "bearer"}


class TenantView(APIView):
    """Checks the key and its role, and runs the handler in that key's tenant scope."""

    authentication_classes = [KeyAuthentication]
    roles: ClassVar[tuple[str, ...]] = (Role.OPERATOR,)
    max_body_bytes = MAX_BODY_BYTES
    tenant: Tenant
    grant: Grant

    def dispatch(self, request: HttpRequest, *args: Any, **kwargs: Any) -> HttpResponseBase:
        with ExitStack() as self._scopes:
            return super().dispatch(request, *args, **kwargs)

    def allowed_roles(self, request: Request) -> Collection[str]:
        return self.roles

    def check_permissions(self, request: Request) -> None:
        key = request.auth
        assert isinstance(key, ApiKey)
        self.tenant = key.tenant
        self.grant = key.grant
        require_role(self.grant, self.allowed_roles(request))
        self._scopes.enter_context(tenant_scope(key.tenant.pk))
        self._scopes.enter_context(acting_as(f"API key “{key.name}” (…{key.ending})", key.role))
        self._scopes.enter_context(timezone.override(key.tenant.zone))
        buffer_body(request._request, self.max_body_bytes)
