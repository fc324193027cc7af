from django.contrib import admin

from campaigns.admin.base import ReadOnlyAdmin, money_column
from campaigns.models import Placement


@admin.register(Placement)
class PlacementAdmin(ReadOnlyAdmin):
    list_display = ["at", "budget__advertiser", "budget__exchange", "ad", "earned", "charged"]
    list_select_related = ["budget__advertiser", "budget__exchange"]
    fields = ["reference", "at", "budget", "call", "offer", "ad", "earned", "charged"]
    search_fields = ["reference__exact"]
    search_help_text = "A placement's id"
    show_full_result_count = False

    earned = money_column("revenue", "Revenue")
    charged = money_column("expense", "Expense")
