from django.contrib import admin

from campaigns.admin.base import PausableAdmin, TenantAdmin, money_column
from campaigns.models import Deal, Seat


@admin.register(Seat)
class SeatAdmin(TenantAdmin):
    list_display = ["code", "exchange", "advertiser"]
    list_select_related = ["exchange", "advertiser"]
    deletable = True


@admin.register(Deal)
class DealAdmin(PausableAdmin):
    list_display = ["code", "exchange", "app", "lowest", "fixed_price", "private_auction", "active"]
    list_select_related = ["exchange", "app"]

    lowest = money_column("floor", "Floor per thousand")
