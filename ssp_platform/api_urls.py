"""The management routes, under /api/v1/."""

from django.urls import path
from rest_framework.routers import SimpleRouter

from allocation import api as plans
from allocation import insights_api as insights
from allocation.holdouts.api import FloorsView, HoldoutsView
from allocation.learning.api import PredictionsView
from allocation.promises.api import PromisesView
from campaigns.api import business, campaigns, finance, people, publishers, reports, statements, supply, supply_reports
from ssp_platform.funnels.views import FunnelView
from ssp_platform.imports.views import ImportView

_RECORDS = {
    "exchanges": business.ExchangesView,
    "advertisers": business.AdvertisersView,
    "budgets": business.BudgetsView,
    "campaigns": campaigns.CampaignsView,
    "ads": campaigns.AdsView,
    "publishers": publishers.PublishersView,
    "revenue-shares": publishers.RevenueSharesView,
    "ad-blocks": publishers.AdBlocksView,
    "apps": supply.AppsView,
    "ad-units": supply.AdUnitsView,
    "payments": finance.PaymentsView,
    "credits": finance.CreditsView,
    "closed-months": finance.ClosedMonthsView,
    "payouts": finance.PayoutsView,
    "alerts": finance.AlertsView,
    "currency-rates": business.CurrencyRatesView,
    "slot-rules": business.SlotRulesView,
    "scenario-periods": business.ListedPeriodsView,
    "seats": business.SeatsView,
    "deals": business.DealsView,
    "members": people.MembersView,
    "invitations": people.InvitationsView,
    "keys": people.KeysView,
    "audit-log": people.AuditView,
    "plan-versions": insights.PlanVersionsView,
    "holdouts": HoldoutsView,
    "what-ifs": insights.WhatIfsView,
    "reports/placements": reports.PlacementsLogView,
    "reports/events": reports.EventsLogView,
}
_router = SimpleRouter(trailing_slash=False)
for _prefix, _view in _RECORDS.items():
    _router.register(_prefix, _view, _prefix)

urlpatterns = [
    *_router.urls,
    path("tenant", business.TenantSettingsView.as_view()),
    path("budgets/<int:id>/pacing", insights.PacingView.as_view()),
    path("forecasts", insights.ForecastView.as_view()),
    path("imports", ImportView.as_view()),
    path("plans", plans.RunsView.as_view()),
    path("plans/rollback", plans.RollbackView.as_view()),
    path("plans/limits", insights.LimitsView.as_view()),
    path("plans/<int:id>", plans.RunView.as_view(), name="run"),
    path("reports/delivery", reports.DeliveryReportView.as_view()),
    path("reports/bidders", reports.BiddersView.as_view()),
    path("reports/overview", insights.OverviewView.as_view()),
    path("reports/floors", FloorsView.as_view()),
    path("reports/funnel", FunnelView.as_view()),
    path("reports/predictions", PredictionsView.as_view()),
    path("reports/promises", PromisesView.as_view()),
    path("reports/statement", statements.StatementView.as_view()),
    path("reports/earnings", supply_reports.EarningsView.as_view()),
    path("reports/invalid-traffic", supply_reports.InvalidTrafficView.as_view()),
    path("reports/ads", supply_reports.AdsRunView.as_view()),
]
