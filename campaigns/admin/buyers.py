from django.contrib import admin

from campaigns.admin.base import PausableAdmin
from campaigns.models import Advertiser, Exchange


@admin.register(Exchange)
class ExchangeAdmin(PausableAdmin):
    fields = ["name", "billing", "required_impressions", "guaranteed_impressions", "paused"]
    list_display = ["name", "billing", "required_impressions", "guaranteed_impressions", "active"]
    search_fields = ["name"]


@admin.register(Advertiser)
class AdvertiserAdmin(PausableAdmin):
    list_display = ["name", "active"]
    search_fields = ["name"]
