"""The sidebar. It lists only what the person may open."""

from typing import Any

from django.apps import apps
from django.contrib import admin
from django.http import HttpRequest
from django.urls import reverse

from allocation.models import Plan
from campaigns.access.console import seat_of
from campaigns.access.visibility import may_edit, may_see
from campaigns.models import AdBlock, AppDelivery, Budget, Delivery, InvalidTraffic, ListedPeriod, PromiseDay, Tenant

# Each item is a title, an icon, and a model or the name of a page.
_GROUPS = {
    "": [
        ("Dashboard", "dashboard", "admin:index"),
        ("Review queue", "fact_check", "review-queue"),
        ("Reports", "bar_chart", "reports"),
        ("Earnings", "trending_up", "earnings"),
    ],
    "Demand": [
        ("Campaigns", "campaign", "campaigns.Campaign"),
        ("Promises", "verified", "promises"),
        ("Ads", "image", "campaigns.Ad"),
        ("Budgets", "payments", "campaigns.Budget"),
        ("Import", "upload", "import"),
        ("Advertisers", "storefront", "campaigns.Advertiser"),
        ("Exchanges", "hub", "campaigns.Exchange"),
        ("Seats", "event_seat", "campaigns.Seat"),
        ("Deals", "handshake", "campaigns.Deal"),
    ],
    "Supply": [
        ("Publishers", "domain", "campaigns.Publisher"),
        ("Apps", "smartphone", "campaigns.App"),
        ("Ad units", "crop_landscape", "campaigns.AdUnit"),
        ("Ads that ran", "block", "ads-run"),
        ("Invalid traffic", "report", "invalid-traffic"),
        ("Slot rules", "schedule", "campaigns.SlotRule"),
        ("Scenario periods", "date_range", "campaigns.ListedPeriod"),
        ("Currency rates", "currency_exchange", "campaigns.CurrencyRate"),
    ],
    "Money": [
        ("Statements", "receipt_long", "statements"),
        ("Revenue shares", "percent", "campaigns.RevenueShare"),
        ("Payouts", "account_balance", "campaigns.Payout"),
        ("Payments", "paid", "campaigns.Payment"),
        ("Credits", "undo", "campaigns.Credit"),
    ],
    "Optimizer": [
        ("Runs", "play_circle", "allocation.Run"),
        ("Plans", "history", "allocation.Plan"),
        ("Limits", "speed", "limits"),
        ("Predictions", "target", "predictions"),
        ("What-ifs", "science", "allocation.WhatIf"),
        ("Holdouts", "compare_arrows", "campaigns.Holdout"),
    ],
    "Logs": [
        ("Placements", "list", "campaigns.Placement"),
        ("Events", "ads_click", "campaigns.Event"),
        ("Alerts", "notifications", "campaigns.Alert"),
        ("Audit log", "policy", "campaigns.AuditEntry"),
    ],
    "Access": [
        ("API keys", "key", "campaigns.ApiKey"),
        ("Members", "group", "campaigns.Member"),
        ("Invitations", "mail", "campaigns.Invitation"),
        ("Tenant settings", "settings", "campaigns.Tenant"),
        ("All people", "manage_accounts", "campaigns.User"),
    ],
}


# A page is for those who may see, or edit, some kind of record.
_PAGES = {
    "reports": (may_see, Delivery),
    "earnings": (may_see, AppDelivery),
    "invalid-traffic": (may_see, InvalidTraffic),
    "ads-run": (may_see, AdBlock),
    "promises": (may_see, PromiseDay),
    "review-queue": (may_edit, Tenant),
    "predictions": (may_see, Plan),
    "limits": (may_see, Plan),
    "import": (may_edit, Budget),
}


def _link(request: HttpRequest, target: str) -> str | None:
    seat = seat_of(request)
    if target in _PAGES:
        allows, records = _PAGES[target]
        return reverse(target) if seat and allows(seat.grant, records) else None
    if "." not in target:
        return reverse(target) if seat or target == "admin:index" else None
    model = apps.get_model(target)
    if not admin.site.get_model_admin(model).has_view_permission(request):
        return None
    if model is ListedPeriod and not (seat and seat.tenant.sandbox):
        return None
    return reverse(f"admin:{target.lower().replace('.', '_')}_changelist")


def navigation(request: HttpRequest) -> list[dict[str, Any]]:
    groups = []
    for title, entries in _GROUPS.items():
        if items := [
            {"title": name, "icon": icon, "link": link}
            for name, icon, target in entries
            if (link := _link(request, target))
        ]:
            groups.append({"title": title, "items": items})
    return groups


def environment(request: HttpRequest) -> list[str] | None:
    """The label in every page's corner."""
    if (seat := seat_of(request)) is None:
        return None
    return (
        ["Simulated data", "warning"]
        if seat.tenant.is_simulated
        else ["Sandbox", "info"]
        if seat.tenant.sandbox
        else None
    )
