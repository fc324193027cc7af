from typing import Any

from django.contrib import admin
from django.core.exceptions import ValidationError
from django.db import transaction
from django.db.models import OuterRef, QuerySet
from django.http import HttpRequest, HttpResponse
from django.template.loader import render_to_string
from django.utils import timezone
from unfold.decorators import display

from campaigns.access.console import is_operator, seat_of
from campaigns.access.visibility import choosable
from campaigns.admin.ads import AdInline
from campaigns.admin.base import TenantAdmin, ask_first, money_column, pause_records, related_column, resume_records
from campaigns.admin.campaign_forms import TARGETING_ROWS, BulkEditForm, CampaignForm
from campaigns.models import AdDelivery, Advertiser, Campaign
from campaigns.models.campaigns import PROMISE_FIELDS
from campaigns.models.copying import copy_campaign
from campaigns.reports.standing import standing_of, total_of, with_standing
from campaigns.units.money import editable_micros

MOST_COPIES = 200
_CAPS_AND_ROTATION = [
    ("daily_impression_cap", "daily_click_cap"),
    ("frequency_cap", "frequency_hours"),
    ("more_frequency_caps", "rotation"),
]
_WAITING = ("awaiting_approval", "scheduled", "pacing", "daily_cap", "frequency_cap", "no_room", "standing_by", "ahead")
_COLOURS = (
    dict.fromkeys(("delivering", "goal_reached"), "success")
    | dict.fromkeys(_WAITING, "info")
    | dict.fromkeys(("outbid", "no_traffic", "out_of_budget", "credit_limit", "no_ads", "rejected"), "warning")
)


@admin.register(Campaign)
class CampaignAdmin(TenantAdmin):
    form = CampaignForm
    inlines = [AdInline]
    list_display = ["name", "advertiser_name", "state", "why", "prices", "spent_so_far", "total"]
    list_filter = ["status", "house"]
    search_fields = ["name", "budget__advertiser__name"]
    autocomplete_fields = ["budget"]
    readonly_fields = ["standing", "forecast"]
    fixed_fields = ("budget",)
    actions = ["pause", "resume", "copy", "bulk_edit"]

    advertiser_name = related_column("budget__advertiser", "Advertiser")
    spent_so_far = money_column("spent", "Spent")
    total = money_column("budget__amount", "Budget")

    def get_queryset(self, request: HttpRequest) -> QuerySet:
        campaigns = super().get_queryset(request)
        if not self.has_view_permission(request):
            return campaigns
        spent = total_of(AdDelivery.objects.filter(campaign=OuterRef("pk")), "campaign", "spend")
        annotated: QuerySet = with_standing(campaigns).annotate(spent=spent)
        return annotated

    def get_fieldsets(
        self, request: HttpRequest, obj: Campaign | None = None
    ) -> list[tuple[str | None, dict[str, Any]]]:
        basics: list[str | tuple[str, str]] = [
            ("name", "status"),
            ("start_date", "end_date"),
            ("start_time", "end_time"),
        ]
        if obj:
            basics.insert(0, "standing")
        if is_operator(request):
            basics += ["house"] if obj else ["house", "advertiser"]
        is_targeted = bool(obj and obj.targeting) or request.method == "POST"
        return [
            (None, {"fields": basics}),
            ("Budget and pacing", {"fields": [("amount", "daily_cap"), ("pacing", "percentages"), "budget"]}),
            ("Prices", {"fields": ["cpm", "cpc", ("cpa", "attribution_days")]}),
            *([("Promise", {"fields": [PROMISE_FIELDS]})] if is_operator(request) or (obj and obj.is_promised) else []),
            ("Caps and rotation", {"fields": _CAPS_AND_ROTATION}),
            ("Targeting", {"fields": TARGETING_ROWS, "classes": [] if is_targeted else ["collapse"]}),
            (None, {"fields": ["forecast"]}),
        ]

    def get_readonly_fields(self, request: HttpRequest, obj: Any = None) -> tuple[str, ...]:
        return super().get_readonly_fields(request, obj) + (() if is_operator(request) else PROMISE_FIELDS)

    def get_form(self, request: HttpRequest, obj: Campaign | None = None, **kwargs: Any) -> Any:
        form = super().get_form(request, obj, **kwargs)
        seat = seat_of(request)
        form.advertisers = choosable(seat.grant, Advertiser) if seat else Advertiser.objects.none()
        return form

    def save_model(self, request: HttpRequest, obj: Campaign, form: CampaignForm, change: bool) -> None:
        form.save_with_budget(obj)

    @display(description="Delivery", label=_COLOURS)
    def state(self, campaign: Campaign) -> tuple[str, str]:
        standing = standing_of(campaign, timezone.localdate())
        return standing.code, standing.label

    def why(self, campaign: Campaign) -> str:
        return standing_of(campaign, timezone.localdate()).advice

    @admin.display(description="Delivery")
    def standing(self, campaign: Campaign) -> str:
        saved = with_standing(Campaign.objects.all()).get(pk=campaign.pk)  # a refused form leaves its values on ours
        standing = standing_of(saved, timezone.localdate())
        return f"{standing.label}. {standing.advice}"

    def forecast(self, campaign: Campaign) -> str:
        return render_to_string("admin/campaigns/forecast.html", {"campaign": campaign})

    def prices(self, campaign: Campaign) -> str:
        prices = {"CPM": campaign.cpm, "CPC": campaign.cpc, "CPA": campaign.cpa}
        return " + ".join(f"{editable_micros(price)} {name}" for name, price in prices.items() if price) or "House"

    @admin.action(description="Pause", permissions=["change"])
    def pause(self, request: HttpRequest, campaigns: QuerySet[Campaign]) -> None:
        paused = pause_records(request, campaigns.filter(status__in=["active", "paused"]), status="paused")
        self.message_user(request, f"Paused {paused}.")

    @admin.action(description="Resume", permissions=["change"])
    def resume(self, request: HttpRequest, campaigns: QuerySet[Campaign]) -> None:
        resumed = resume_records(request, campaigns.filter(status__in=["paused", "draft"]), status="active")
        self.message_user(request, f"Resumed {resumed}.")

    @admin.action(description="Copy", permissions=["add"])
    def copy(self, request: HttpRequest, campaigns: QuerySet[Campaign]) -> None:
        if campaigns.count() > MOST_COPIES:
            self.message_user(request, f"Copy {MOST_COPIES} campaigns at a time at the most.", "error")
            return
        with transaction.atomic():
            copies = list(map(copy_campaign, campaigns))
        self.message_user(request, f"Copied {len(copies)}. A copy is a draft that draws on the same budget.")

    @admin.action(description="Edit prices, dates or status", permissions=["change"])
    def bulk_edit(self, request: HttpRequest, campaigns: QuerySet[Campaign]) -> HttpResponse | None:
        form = BulkEditForm(request.POST if "confirmed" in request.POST else None)
        if form.is_valid():
            _try_changes(form, campaigns)
        if not form.is_valid():
            intro = f"This edits {campaigns.count():,} of them. A blank field leaves each one's own value."
            return ask_first(request, "Edit campaigns", form, intro)
        with transaction.atomic():
            for campaign in campaigns:
                campaign.save(update_fields=list(form.changes()))
        self.message_user(request, f"Edited {len(campaigns)}.")
        return None


def _try_changes(form: BulkEditForm, campaigns: QuerySet[Campaign]) -> None:
    """Changes them without saving. The first that would be invalid gives the form an error."""
    for campaign in campaigns:
        vars(campaign).update(form.changes())
        try:
            campaign.full_clean(exclude=["tenant", "budget"], validate_unique=False, validate_constraints=False)
        except ValidationError as error:
            form.add_error(None, f"Nothing was changed. {campaign.name}: {error.messages[0]}")
            return
