from typing import Any

from django import forms
from django.contrib import admin
from django.db.models import Field, FileField, QuerySet
from django.http import HttpRequest
from django.template.loader import render_to_string
from django.utils.html import format_html
from unfold.admin import StackedInline
from unfold.widgets import UnfoldAdminTextareaWidget

from campaigns.admin.base import TenantAccess
from campaigns.admin.figures import lifetime_column, with_lifetime_counts
from campaigns.admin.kept_uploads import KeepsUploads, UploadFormField, UploadWidget
from campaigns.admin.renditions import RenditionsFormField, with_link
from campaigns.admin.reviews import ReviewedAdmin
from campaigns.models import Ad
from campaigns.models.fields import LinesFormField

# ad_form.js shows only those that the chosen format uses.
_CONTENT = [
    ("name", "format"),
    "landing_url",
    "image",
    "html",
    "video",
    "video_url",
    "vast_url",
    ("width", "height", "duration"),
    ("bitrate", "skip_offset"),
    "renditions",
    ("title", "sponsor"),
    ("body", "call_to_action"),
    "icon",
    "preview",
    ("approval", "paused"),
]
_OPTIONS = [
    "fallback_url",
    ("impression_trackers", "click_trackers"),
    "macros_found",
    ("categories", "attributes"),
    ("domain", "advertised_app"),
    "weight",
]
_OPTIONS_TITLE = "Trackers, categories and weight"


class AdDisplay(TenantAccess):
    def formfield_for_dbfield(self, db_field: Field, request: HttpRequest, **kwargs: Any) -> Any:
        if isinstance(db_field, FileField):
            return db_field.formfield(form_class=UploadFormField, widget=UploadWidget)
        if db_field.name == "renditions":
            return RenditionsFormField(required=False, help_text=db_field.help_text)
        if db_field.name.endswith("_trackers"):
            widget = UnfoldAdminTextareaWidget(attrs={"rows": 2, "placeholder": "One URL on each line"})
            return LinesFormField(required=False, help_text=db_field.help_text, widget=widget)
        return super().formfield_for_dbfield(db_field, request, **kwargs)

    @admin.display(description="Macros")
    def macros_found(self, ad: Ad) -> str:
        return render_to_string("admin/campaigns/ad_macros.html", {"ad": ad, "macros": ad.macros})

    @admin.display(description="Preview")
    def preview(self, ad: Ad) -> str:
        if ad.pk and any(file and not file._committed for file in (ad.image, ad.video)):
            ad = Ad.objects.get(pk=ad.pk)  # a refused form's upload has no address yet
        renditions = list(map(with_link, ad.renditions))
        return render_to_string("admin/campaigns/ad_preview.html", {"ad": ad, "renditions": renditions})

    def approval(self, ad: Ad) -> str:
        if not ad.pk:
            return "An operator approves it before it runs."
        return f"{ad.get_review_display()}. {ad.review_note or 'An edit needs approval again.'}"

    class Media:
        js = ["campaigns/ad_form.js"]
        css = {"all": ["campaigns/campaign_form.css"]}


class AdFormSet(forms.BaseInlineFormSet):
    @classmethod
    def get_default_prefix(cls) -> str:
        return "ads"


class AdInline(AdDisplay, StackedInline):
    model = Ad
    formset = AdFormSet
    fieldsets = [(None, {"fields": _CONTENT}), (_OPTIONS_TITLE, {"fields": _OPTIONS, "classes": ["collapse"]})]
    readonly_fields = ["macros_found", "preview", "approval"]

    def get_extra(self, request: HttpRequest, obj: Any = None, **kwargs: Any) -> int:
        return 0 if obj else 1


@admin.register(Ad)
class AdAdmin(KeepsUploads, AdDisplay, ReviewedAdmin):
    purpose = "An ad is a campaign's banner, video or native creative. It runs once an operator approves it."
    fieldsets = [(None, {"fields": ["campaign", *_CONTENT]}), (_OPTIONS_TITLE, {"fields": _OPTIONS})]
    readonly_fields = ["macros_found", "preview", "approval"]
    fixed_fields = ("campaign",)
    autocomplete_fields = ["campaign"]
    list_display = ["name", "state", "active", "owner", "kind", "impressions", "clicks", "ctr", "preview"]
    list_filter = ["review", "format", "paused"]
    list_select_related = ["campaign__budget__advertiser"]
    list_per_page = 20
    search_fields = ["name", "campaign__name", "campaign__budget__advertiser__name"]

    impressions = lifetime_column("impressions")
    clicks = lifetime_column("clicks")
    ctr = lifetime_column("ctr")

    def get_queryset(self, request: HttpRequest) -> QuerySet:
        ads = super().get_queryset(request)
        if not self.has_view_permission(request):
            return ads
        return with_lifetime_counts(ads, campaign="campaign", ad="pk")  # only the campaign has an index

    @admin.display(description="Campaign", ordering="campaign__name")
    def owner(self, ad: Ad) -> str:
        return format_html('{}<small class="list-note">{}</small>', ad.campaign, ad.campaign.budget.advertiser)

    @admin.display(description="Format", ordering="format")
    def kind(self, ad: Ad) -> str:
        size = f"{ad.width}×{ad.height}" if ad.width and ad.format != Ad.Format.NATIVE else ""
        return format_html('{}<small class="list-note">{}</small>', ad.get_format_display(), size)
