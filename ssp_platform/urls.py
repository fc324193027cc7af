from django.contrib import admin
from django.urls import include, path, re_path
from django.views.generic import RedirectView
from drf_spectacular.views import SpectacularSwaggerView

from campaigns.api.transparency import sellers
from serving.web import routes
from serving.web.creatives import creative
from ssp_platform.console import pages, report_builder, reports, statements
from ssp_platform.console.ads_run import ads_run_page
from ssp_platform.console.forecast import campaign_forecast
from ssp_platform.console.live_test import live_test
from ssp_platform.console.predictions import predictions_page
from ssp_platform.console.promises import promises_page
from ssp_platform.console.review_queue import review_queue
from ssp_platform.console.supply_keys import check_supply_key, make_supply_key
from ssp_platform.demo import pages as demo_pages
from ssp_platform.funnels.views import funnel_page
from ssp_platform.imports.views import import_page
from ssp_platform.probes import PROBES
from ssp_platform.schema_view import SchemaView

handler404 = "campaigns.api.errors.not_found"
admin.site.index_title = "Dashboard"

_CONSOLE_PAGES = {
    "switch-tenant": pages.switch_tenant,
    "reports": report_builder.delivery_page,
    "earnings": report_builder.earnings_page,
    "report-choices": report_builder.filter_choices,
    "invalid-traffic": reports.invalid_traffic_page,
    "statements": statements.statement_page,
    "close-month": statements.close_month_page,
    "ads-run": ads_run_page,
    "review-queue": review_queue,
    "funnel": funnel_page,
    "promises": promises_page,
    "predictions": predictions_page,
    "limits": pages.limits,
    "import": import_page,
    "campaign-forecast": campaign_forecast,
    "ad-unit-test": live_test,
    "make-supply-key": make_supply_key,
    "check-supply-key": check_supply_key,
}

urlpatterns = [
    *routes.urlpatterns,
    path("api/v1/", include("ssp_platform.api_urls")),
    path("api/schema", SchemaView.as_view(), name="schema"),
    path("api/docs", SpectacularSwaggerView.as_view(url_name="schema"), name="api-docs"),
    re_path(r"^media/(?P<name>creatives/[0-9a-f]{32}\.\w{3,4})\Z", creative),
    path("demo/phone", demo_pages.phone),
    path("demo/landing", demo_pages.landing),
    path("sellers.json", sellers),
    *(path(route, view) for route, view in PROBES.items()),
    path("accounts/", include("ssp_platform.console.accounts")),
    *(path(f"admin/{name}/", admin.site.admin_view(view), name=name) for name, view in _CONSOLE_PAGES.items()),
    path("admin/", admin.site.urls),
    path("", RedirectView.as_view(pattern_name="admin:index")),
]
