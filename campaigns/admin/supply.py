from django.contrib import admin

from campaigns.admin.base import PausableAdmin, TenantAdmin, money_column
from campaigns.models import AdUnit, App, CurrencyRate

_RULES = ["floor", "blocked_categories", "blocked_domains", "blocked_apps", "paused"]


@admin.register(App)
class AppAdmin(PausableAdmin):
    fields = ["name", "bundle", "categories", *_RULES]
    list_display = ["name", "bundle", "lowest", "active"]
    search_fields = ["name", "bundle"]

    lowest = money_column("floor", "Floor per thousand")


@admin.register(AdUnit)
class AdUnitAdmin(PausableAdmin):
    fields = ["app", "name", "tag", *_RULES]
    list_display = ["name", "app", "tag", "lowest", "active"]
    list_select_related = ["app"]
    autocomplete_fields = ["app"]
    search_fields = ["name", "tag", "app__name"]

    lowest = money_column("floor", "Floor per thousand")


@admin.register(CurrencyRate)
class CurrencyRateAdmin(TenantAdmin):
    list_display = ["currency", "rate"]
    deletable = True
