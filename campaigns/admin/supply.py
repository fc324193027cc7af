from typing import Any

from django.conf import settings
from django.contrib import admin
from django.http import HttpRequest
from django.utils.html import format_html

from campaigns.access.console import any_seat, is_operator
from campaigns.admin.base import TenantAdmin, money_column
from campaigns.admin.figures import RecentFigures
from campaigns.admin.reviews import ReviewedAdmin
from campaigns.admin.snippets import CLIENTS, KEY_PLACEHOLDER, formats_of, snippets_for
from campaigns.admin.unknown_tags import units_to_add
from campaigns.api.transparency import app_ads_lines
from campaigns.models import AdUnit, App, CurrencyRate
from campaigns.models.supply import AdSpace

_RULES = ["floor", "blocked_categories", "blocked_domains", "blocked_apps", "paused", "approval"]
_FIGURES = ["requests", "fill_rate", "impressions"]
_UNITS_TO_ADD = "admin/campaigns/units_to_add.html"


class AdSpaceAdmin(RecentFigures, ReviewedAdmin):
    list_filter = ["review", "paused"]

    lowest = money_column("floor", "Floor CPM")

    def approval(self, space: AdSpace) -> str:
        if not space.pk:
            return "An operator approves a publisher's before it gets ads."
        return f"{space.get_review_display()}. {space.review_note}"


def _with_version(text: str, space: AdSpace) -> str:
    return format_html('{}<input type="hidden" name="version-{}" value="{}">', text, space.pk, space.version)


@admin.register(App)
class AppAdmin(AdSpaceAdmin):
    purpose = "An app or a site asks for ads. Add it to give it a floor, block lists, ad units and a public key."
    readonly_fields = ["approval", "app_ads_txt"]
    dimension = "app"
    list_display = ["name", "state", "active", "publisher", "ids", "lowest", *_FIGURES]
    list_select_related = ["publisher"]
    search_fields = ["name", "bundle", "publisher__name"]
    autocomplete_fields = ["publisher"]
    change_form_outer_after_template = _UNITS_TO_ADD

    @admin.display(description="Bundle", ordering="bundle")
    def ids(self, app: App) -> str:
        return _with_version(", ".join([app.bundle, *app.other_bundles]), app)

    def get_fields(self, request: HttpRequest, obj: App | None = None) -> list[str]:
        owner = ["publisher"] if is_operator(request) else []
        return [
            "name",
            *owner,
            "bundle",
            "other_bundles",
            "categories",
            "coppa",
            "forbid_repeats",
            *_RULES,
            "app_ads_txt",
        ]

    def save_model(self, request: HttpRequest, obj: App, form: Any, change: bool) -> None:
        obj.publisher_id = any_seat(request).grant.publisher_id or obj.publisher_id
        obj.save()

    def get_object(self, request: HttpRequest, *args: Any, **kwargs: Any) -> Any:
        if app := super().get_object(request, *args, **kwargs):
            app.ads_lines = app_ads_lines(app, request)
        return app

    def render_change_form(self, request: HttpRequest, context: dict[str, Any], **kwargs: Any) -> Any:
        if app := context["original"]:
            context["units_to_add"] = units_to_add(request, app)
        return super().render_change_form(request, context, **kwargs)

    @admin.display(description="Its app-ads.txt needs")
    def app_ads_txt(self, app: App) -> str:
        return format_html("<pre>{}</pre>", "\n".join(getattr(app, "ads_lines", ["Save it first."])))


@admin.register(AdUnit)
class AdUnitAdmin(AdSpaceAdmin):
    purpose = "An ad unit is one place for ads in an app. Its page has the code to paste."
    fields = ["app", "name", "tag", ("formats", "sizes"), *_RULES]
    readonly_fields = ["approval"]
    dimension = "ad_unit"
    list_display = ["name", "state", "active", "app", "sent_as", "takes", "lowest", *_FIGURES]
    list_select_related = ["app"]
    autocomplete_fields = ["app"]
    search_fields = ["name", "tag", "app__name"]
    list_after_template = _UNITS_TO_ADD
    change_form_outer_after_template = "admin/campaigns/ad_unit_setup.html"

    @admin.display(description="Tag", ordering="tag")
    def sent_as(self, unit: AdUnit) -> str:
        return _with_version(unit.tag, unit)

    def takes(self, unit: AdUnit) -> str:
        return ", ".join([*unit.formats, *unit.sizes]) or "Any ad"

    def changelist_view(self, request: HttpRequest, extra_context: Any = None) -> Any:
        return super().changelist_view(request, {"units_to_add": units_to_add(request), **(extra_context or {})})

    def render_change_form(self, request: HttpRequest, context: dict[str, Any], **kwargs: Any) -> Any:
        if unit := context["original"]:
            saved = self.get_queryset(request).get(pk=unit.pk)  # a refused form has left its values in `unit`
            context["setup"] = _setup(saved, settings.SSP_PUBLIC_URL or f"{request.scheme}://{request.get_host()}")
        return super().render_change_form(request, context, **kwargs)


def _setup(unit: AdUnit, origin: str) -> dict[str, Any]:
    clients = [(client, snippets_for(unit, client, origin)) for client in CLIENTS]
    return {
        "clients": clients,
        "first_client": next(client for client, snippets in clients if snippets),
        "formats": formats_of(unit),
        "placeholder": KEY_PLACEHOLDER,
    }


@admin.register(CurrencyRate)
class CurrencyRateAdmin(TenantAdmin):
    purpose = "A rate lets requests and bids use another currency than yours."
    list_display = ["currency", "rate"]
    deletable = True
