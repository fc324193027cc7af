from django.contrib import admin

from campaigns.admin.base import ReadOnlyAdmin, money_column, related_column
from campaigns.models import Event, Placement


@admin.register(Placement)
class PlacementAdmin(ReadOnlyAdmin):
    purpose = "A placement is an ad that was chosen for an ad space."
    list_display = ["at", "advertiser", "exchange", "ad", "earned", "charged"]
    list_select_related = ["budget__advertiser", "budget__exchange"]
    fields = ["reference", "at", "budget", "call", "offer", "ad", "earned", "charged"]
    search_fields = ["reference__exact"]
    search_help_text = "A placement's id"
    show_full_result_count = False

    advertiser = related_column("budget__advertiser", "Advertiser")
    exchange = related_column("budget__exchange", "Exchange")
    earned = money_column("revenue", "Revenue")
    charged = money_column("expense", "Expense")


@admin.register(Event)
class EventAdmin(ReadOnlyAdmin):
    purpose = "Impressions, clicks and conversions appear here, with what each was billed."
    list_display = ["at", "kind", "advertiser", "reference", "billed", "not_billed"]
    list_select_related = ["budget__advertiser"]
    fields = ["reference", "kind", "at", "budget", "billed", "not_billed"]
    search_fields = ["reference__exact"]
    search_help_text = "A placement's id"
    show_full_result_count = False

    advertiser = related_column("budget__advertiser", "Advertiser")
    billed = money_column("spend", "Billed")
    not_billed = money_column("unbilled", "Unbilled")
