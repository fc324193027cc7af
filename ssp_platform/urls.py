from django.contrib import admin
from django.urls import path
from django.views.generic import RedirectView
from drf_spectacular.views import SpectacularAPIView, SpectacularSwaggerView

from allocation.api import RollbackView, RunsView, RunView
from campaigns.api.reports import DeliveryReportView
from serving.views import PlacementsView
from ssp_platform import dashboard, health

handler404 = "campaigns.api.errors.not_found"

# ssp_platform.wsgi serves these without middleware.
light_urlpatterns = [path("api/v1/placements", PlacementsView.as_view())]

urlpatterns = [
    *light_urlpatterns,
    path("api/v1/plans", RunsView.as_view()),
    path("api/v1/plans/rollback", RollbackView.as_view()),
    path("api/v1/plans/<int:id>", RunView.as_view(), name="run"),
    path("api/v1/reports/delivery", DeliveryReportView.as_view()),
    path("api/schema", SpectacularAPIView.as_view(), name="schema"),
    path("api/docs", SpectacularSwaggerView.as_view(url_name="schema"), name="api-docs"),
    path("healthz", health.alive),
    path("readyz", health.ready),
    path("admin/switch-tenant/", admin.site.admin_view(dashboard.switch_tenant), name="switch-tenant"),
    path("admin/", admin.site.urls),
    path("", RedirectView.as_view(pattern_name="admin:index")),
]
