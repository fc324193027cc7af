from django.contrib import admin
from django.urls import path, re_path
from django.views.generic import RedirectView
from drf_spectacular.views import SpectacularAPIView, SpectacularSwaggerView

from allocation.api import RollbackView, RunsView, RunView
from campaigns.api.reports import DeliveryReportView
from serving.creatives import creative
from serving.openrtb.views import AuctionView
from serving.tracking.views import TrackingView
from serving.views import PlacementsView
from ssp_platform import dashboard, health
from ssp_platform.console.forecast import campaign_forecast
from ssp_platform.demo import pages

handler404 = "campaigns.api.errors.not_found"

# ssp_platform.wsgi serves these without middleware.
light_urlpatterns = [
    path("api/v1/placements", PlacementsView.as_view()),
    path("openrtb2/auction", AuctionView.as_view()),
    re_path(
        r"^t/(?P<tenant>[0-9a-f]{12})/(?P<kind>win|impression|click|conversion)/(?P<token>[^/]*)\Z",
        TrackingView.as_view(),
    ),
]

urlpatterns = [
    *light_urlpatterns,
    path("api/v1/plans", RunsView.as_view()),
    path("api/v1/plans/rollback", RollbackView.as_view()),
    path("api/v1/plans/<int:id>", RunView.as_view(), name="run"),
    path("api/v1/reports/delivery", DeliveryReportView.as_view()),
    path("api/schema", SpectacularAPIView.as_view(), name="schema"),
    path("api/docs", SpectacularSwaggerView.as_view(url_name="schema"), name="api-docs"),
    re_path(r"^media/(?P<name>creatives/[0-9a-f]{32}\.\w{3,4})\Z", creative),
    path("demo/phone", pages.phone),
    path("demo/landing", pages.landing),
    path("healthz", health.alive),
    path("readyz", health.ready),
    path("admin/switch-tenant/", admin.site.admin_view(dashboard.switch_tenant), name="switch-tenant"),
    path("admin/forecast/", admin.site.admin_view(campaign_forecast), name="campaign-forecast"),
    path("admin/", admin.site.urls),
    path("", RedirectView.as_view(pattern_name="admin:index")),
]
