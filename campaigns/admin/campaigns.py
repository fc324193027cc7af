from typing import Any

from django.contrib import admin
from django.core.exceptions import ValidationError
from django.db import transaction
from django.db.models import F, QuerySet
from django.http import HttpRequest, HttpResponse
from django.template.loader import render_to_string
from django.urls import URLPattern, path
from django.utils.html import format_html

from campaigns.access.console import is_operator, seat_of
from campaigns.access.visibility import choosable
from campaigns.admin.ads import AdInline
from campaigns.admin.base import TenantAdmin, ask_first, pause_records, resume_records
from campaigns.admin.campaign_forms import BulkEditForm, CampaignForm
from campaigns.admin.campaign_list import CampaignColumns, DatesFilter
from campaigns.admin.figures import with_lifetime_counts
from campaigns.admin.kept_uploads import KeepsUploads
from campaigns.admin.targeting.views import read_back, search_choices
from campaigns.models import Advertiser, Campaign
from campaigns.models.campaigns import PROMISE_FIELDS
from campaigns.models.copying import copy_campaign
from campaigns.reports.standing import standing_of, with_standing

MOST_COPIES = 200
MOST_NAMED = 10
_CAPS_AND_ROTATION = [
    ("daily_impression_cap", "daily_click_cap"),
    ("frequency_cap", "frequency_hours"),
    ("more_frequency_caps", "rotation"),
]
_FIGURES = ["impressions", "clicks", "ctr", "spend"]
_FOLDED = ["after-ads", "collapse"]  # a fieldset with an error opens by itself
_WAITING = (
    *("awaiting_approval", "scheduled", "outside_hours", "edited", "pacing", "ahead"),
    *("daily_cap", "frequency_cap", "no_room", "standing_by"),
)
STANDING_COLOURS = (
    dict.fromkeys(("delivering", "goal_reached"), "success")
    | dict.fromkeys(_WAITING, "info")
    | dict.fromkeys(("outbid", "no_traffic", "out_of_budget", "credit_limit", "no_ads", "rejected"), "warning")
)


@admin.register(Campaign)
class CampaignAdmin(KeepsUploads, CampaignColumns, TenantAdmin):
    purpose = "A campaign has a budget, a price, targeting and ads. One form makes them all."
    form = CampaignForm
    inlines = [AdInline]
    list_display = ["name", "advertiser_name", "state", "dates", "progress", "prices", *_FIGURES]
    list_filter = ["status", DatesFilter, "house"]
    search_fields = ["name", "budget__advertiser__name"]
    autocomplete_fields = ["budget"]
    readonly_fields = ["forecast"]
    fixed_fields = ("budget",)
    actions = ["pause", "resume", "copy", "copy_on_same_budget", "bulk_edit"]

    def get_queryset(self, request: HttpRequest) -> QuerySet:
        campaigns = super().get_queryset(request)
        if not self.has_view_permission(request):
            return campaigns
        return with_lifetime_counts(campaigns.select_related("budget__advertiser"), campaign="pk")

    def get_changelist_instance(self, request: HttpRequest) -> Any:
        """Standings are worked out for the page's own rows, and not for all those that its offset skips."""
        changelist = super().get_changelist_instance(request)
        on_this_page = changelist.result_list.values("pk")
        changelist.result_list = with_standing(changelist.queryset.filter(pk__in=on_this_page))
        return changelist

    def get_urls(self) -> list[URLPattern]:
        view = self.admin_site.admin_view
        return [
            path("targeting-choices/", view(search_choices), name="campaigns_campaign_choices"),
            path("targeting-reading/", view(read_back), name="campaigns_campaign_reading"),
            *super().get_urls(),
        ]

    def get_fieldsets(
        self, request: HttpRequest, obj: Campaign | None = None
    ) -> list[tuple[str | None, dict[str, Any]]]:
        """The template adds the targeting and the ads, before those that are marked to come after them."""
        basics: list[str | tuple[str, str]] = [("name", "status"), ("start_date", "end_date")]
        if is_operator(request):
            basics = [*basics, "house"] if obj else ["advertiser", *basics, "house"]
        has_promise = is_operator(request) or (obj and obj.is_promised)
        pacing = [("pacing", "percentages"), ("start_time", "end_time"), "budget"]
        return [
            (None, {"fields": basics}),
            ("Budget and price", {"fields": [("amount", "daily_cap"), "cpm", ("cpc", "cpa")]}),
            *([("Promise", {"fields": [PROMISE_FIELDS]})] if has_promise else []),
            ("Pacing, times and shared budget", {"fields": pacing, "classes": _FOLDED}),
            (
                "Caps, rotation and attribution",
                {"fields": [*_CAPS_AND_ROTATION, "attribution_days"], "classes": _FOLDED},
            ),
            (None, {"fields": ["forecast"], "classes": ["after-ads"]}),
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
        if "end_date" in form.changed_data:
            self._warn_of_budgets_that_end_sooner(request, [obj.pk])

    @admin.display(description="Delivery")
    def state(self, campaign: Campaign) -> str:
        standing = standing_of(campaign)
        colour = STANDING_COLOURS.get(standing.code)
        label = render_to_string("unfold/helpers/label.html", {"text": standing.label, "type": colour})
        return format_html('{}<small class="list-note">{}</small>', label, standing.advice)

    def forecast(self, campaign: Campaign) -> str:
        return render_to_string("admin/campaigns/forecast.html", {"campaign": campaign})

    @admin.action(description="Pause", permissions=["change"])
    def pause(self, request: HttpRequest, campaigns: QuerySet[Campaign]) -> None:
        paused = pause_records(request, campaigns.filter(status__in=["active", "paused"]), status="paused")
        self.message_user(request, f"Paused {paused}.")

    @admin.action(description="Resume", permissions=["change"])
    def resume(self, request: HttpRequest, campaigns: QuerySet[Campaign]) -> None:
        resumed = resume_records(request, campaigns.filter(status__in=["paused", "draft"]), status="active")
        self.message_user(request, f"Resumed {resumed}.")

    @admin.action(description="Copy, with a budget of its own", permissions=["add"])
    def copy(self, request: HttpRequest, campaigns: QuerySet[Campaign]) -> None:
        self._copy(request, campaigns, own_budget=True)

    @admin.action(description="Copy, sharing the original's budget", permissions=["add"])
    def copy_on_same_budget(self, request: HttpRequest, campaigns: QuerySet[Campaign]) -> None:
        self._copy(request, campaigns, own_budget=False)

    def _copy(self, request: HttpRequest, campaigns: QuerySet[Campaign], *, own_budget: bool) -> None:
        if campaigns.count() > MOST_COPIES:
            self.message_user(request, f"Copy {MOST_COPIES} campaigns at a time at the most.", "error")
            return
        with transaction.atomic():
            copies = [copy_campaign(campaign, own_budget=own_budget) for campaign in campaigns]
        budget = "has a new budget of the same amount and dates" if own_budget else "draws on the same budget"
        self.message_user(request, f"Copied {len(copies)}. A copy is a draft that {budget}.")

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
        if "end_date" in form.changes():
            self._warn_of_budgets_that_end_sooner(request, [campaign.pk for campaign in campaigns])
        return None

    def _warn_of_budgets_that_end_sooner(self, request: HttpRequest, ids: list[int]) -> None:
        cut_short = Campaign.objects.filter(pk__in=ids, budget__end_date__lt=F("end_date"))
        endings = list(cut_short.values_list("name", "budget__end_date"))
        if not endings:
            return
        named = [f"{name} on {end}" for name, end in endings[:MOST_NAMED]]
        if len(endings) > MOST_NAMED:
            named.append(f"and {len(endings) - MOST_NAMED:,} more")
        warning = f"A budget ends sooner, and will stop {'; '.join(named)}. Extend it under Budgets."
        self.message_user(request, warning, "warning")


def _try_changes(form: BulkEditForm, campaigns: QuerySet[Campaign]) -> None:
    """Changes them without saving. The first that would be invalid gives the form an error."""
    for campaign in campaigns:
        vars(campaign).update(form.changes())
        try:
            campaign.full_clean(exclude=["tenant", "budget"], validate_unique=False, validate_constraints=False)
        except ValidationError as error:
            form.add_error(None, f"Nothing was changed. {campaign.name}: {error.messages[0]}")
            return
