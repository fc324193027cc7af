"""Which tenant a person is working in, and as what. The middleware enters that tenant's scope."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from django.contrib import admin
from django.core.exceptions import PermissionDenied
from django.db.models import Model, QuerySet
from django.http import HttpRequest, HttpResponse
from django.shortcuts import render
from django.utils import timezone

from campaigns.access.visibility import may_see
from campaigns.models import Member, Role, Tenant, User
from campaigns.models.audit import acting_as
from campaigns.rules.tenant import Grant
from campaigns.tenancy import across_tenants, tenant_scope

SESSION_KEY = "tenant"


@dataclass(frozen=True)
class Seat:
    tenant: Tenant
    grant: Grant


def seat_of(request: HttpRequest) -> Seat | None:
    return getattr(request, "seat", None)


def tenant_name(request: HttpRequest) -> str:
    seat = seat_of(request)
    return seat.tenant.name if seat else ""


def is_operator(request: HttpRequest) -> bool:
    seat = seat_of(request)
    return seat is not None and seat.grant.role == Role.OPERATOR


def operator_seat(request: HttpRequest) -> Seat:
    seat = seat_of(request)
    if seat is None or not is_operator(request):
        raise PermissionDenied
    return seat


def seat_for(request: HttpRequest, model: type[Model]) -> Seat:
    """That of a person who may see such records."""
    seat = any_seat(request)
    if not may_see(seat.grant, model):
        raise PermissionDenied
    return seat


def any_seat(request: HttpRequest) -> Seat:
    seat = seat_of(request)
    if seat is None:
        raise PermissionDenied
    return seat


def is_administrator(request: HttpRequest) -> bool:
    return isinstance(request.user, User) and request.user.is_superuser


def tenants_of(request: HttpRequest) -> QuerySet[Tenant]:
    if is_administrator(request):
        return Tenant.objects.all()
    with across_tenants():  # a person's own memberships, wherever they are
        return Tenant.objects.filter(pk__in=Member.objects.filter(user=request.user.pk).values("tenant"))


def render_page(request: HttpRequest, template: str, status: int = 200, **context: Any) -> HttpResponse:
    """The site's context holds the sidebar and the theme's colours, without which buttons are white on white."""
    return render(request, template, admin.site.each_context(request) | context, status=status)


class ConsoleMiddleware:
    def __init__(self, get_response: Callable[[HttpRequest], HttpResponse]) -> None:
        self.get_response = get_response

    def __call__(self, request: HttpRequest) -> HttpResponse:
        if not (request.path_info.startswith("/admin/") and request.user.is_authenticated):
            return self.get_response(request)
        tenants = tenants_of(request)
        chosen = tenants.filter(pk=request.session.get(SESSION_KEY, 0)).first()
        tenant = chosen or tenants.order_by("id").first()
        if tenant is None:
            return self.get_response(request)
        with tenant_scope(tenant.pk), timezone.override(tenant.zone):
            grant = _grant(request)
            request.seat = Seat(tenant, grant)  # type: ignore[attr-defined]
            with acting_as(request.user.get_username(), grant.role):
                return self.get_response(request)


def _grant(request: HttpRequest) -> Grant:
    if is_administrator(request):
        return Grant(Role.OPERATOR)
    return Member.objects.get(user=request.user.pk).grant
