"""sellers.json and app-ads.txt, by which buyers check who may sell an app's ad spaces."""

from urllib.parse import urlsplit

from django.conf import settings
from django.db import OperationalError
from django.http import HttpRequest, JsonResponse
from django.views.decorators.http import require_safe

from campaigns.api.errors import database_unavailable, error_response
from campaigns.models import App, Exchange, Tenant
from campaigns.models.supply import EVER_APPROVED
from campaigns.tenancy import across_tenants


def _host(url: str) -> str:
    return urlsplit(url).hostname or ""


@require_safe
def sellers(request: HttpRequest) -> JsonResponse:
    try:
        listed = _sellers_at(request.get_host())
    except OperationalError:
        return error_response(database_unavailable())
    return JsonResponse({"version": "1.0", "sellers": listed}, headers={"Cache-Control": "public, max-age=300"})


def _sellers_at(host: str) -> list[dict[str, object]]:
    """A tenant with a domain of its own has its own file there. The others share the platform's."""
    live = Tenant.objects.filter(sandbox=False)
    own = live.filter(domain=_host(f"//{host}").removeprefix("www."))
    with across_tenants():  # the file is public, and holds only what a tenant has entered for it
        apps = App.objects.filter(tenant__in=own or live.filter(domain="")).filter(EVER_APPROVED).order_by("id")
        return list(map(_seller, apps.select_related("publisher")))


def _seller(app: App) -> dict[str, object]:
    """Each app is an account of its publisher's, so its id outlasts a change of owner."""
    seller: dict[str, object] = {"seller_id": str(app.pk), "seller_type": "PUBLISHER"}
    publisher = app.publisher
    if publisher and publisher.name and publisher.domain and not publisher.is_confidential:
        return seller | {"name": publisher.name, "domain": publisher.domain}
    return seller | {"is_confidential": 1}


def app_ads_lines(app: App, request: HttpRequest) -> list[str]:
    domain = app.tenant.domain or _host(settings.SSP_PUBLIC_URL or f"//{request.get_host()}")
    resellers = Exchange.objects.exclude(ads_txt_domain="").exclude(ads_txt_account="")
    lines = [f"{domain}, {app.pk}, DIRECT"]
    for reseller, account in resellers.values_list("ads_txt_domain", "ads_txt_account"):
        lines.append(f"{reseller}, {account}, RESELLER")
    return lines
