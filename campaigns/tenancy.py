"""Tenant isolation. A query on a tenant's records raises unless it runs in `tenant_scope` or `across_tenants`."""

from contextlib import AbstractContextManager
from typing import cast

from django_scopes import ScopeError, get_scope, scope, scopes_disabled

__all__ = ["ScopeError", "across_tenants", "scoped_tenant_id", "tenant_scope"]


def tenant_scope(tenant_id: int) -> AbstractContextManager[None]:
    if not isinstance(tenant_id, int):  # django-scopes would read None as "every tenant"
        raise ScopeError(f"A tenant scope needs a tenant's id, not {tenant_id!r}.")
    return cast(AbstractContextManager[None], scope(tenant=tenant_id))


def across_tenants() -> AbstractContextManager[None]:
    return cast(AbstractContextManager[None], scopes_disabled())


def scoped_tenant_id() -> int | None:
    current = get_scope()
    return cast(int | None, current.get("tenant")) if current.get("_enabled") else None
