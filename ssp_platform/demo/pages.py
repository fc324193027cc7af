"""A page shaped like a phone that asks for an ad, and the page that the demo's ads lead to. Only the demo has them."""

from django.conf import settings
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import render

from ssp_platform.data_folder import DataFolder
from ssp_platform.demo.campaigns import PHONE_TAG
from ssp_platform.demo.credentials import Credentials
from ssp_platform.demo.market import APPS


def phone(request: HttpRequest) -> HttpResponse:
    if not settings.SSP_IS_DEMO:
        raise Http404
    tenant = Credentials.read(DataFolder.from_environment()).tenants[0]
    return render(request, "demo/phone.html", {"key": tenant.public_key, "bundle": APPS[0].bundle, "tag": PHONE_TAG})


def landing(request: HttpRequest) -> HttpResponse:
    if not settings.SSP_IS_DEMO:
        raise Http404
    uid = Credentials.read(DataFolder.from_environment()).tenants[0].uid
    return render(request, "demo/landing.html", {"uid": uid})
