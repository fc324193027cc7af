from django.contrib import admin

from campaigns.admin.base import PausableAdmin, TenantAdmin, money_column
from campaigns.models import Deal, Seat


@admin.register(Seat)
class SeatAdmin(TenantAdmin):
    purpose = "A seat says which advertiser pays for the live bids that an exchange makes under that seat id."
    list_display = ["code", "exchange", "advertiser"]
    list_select_related = ["exchange", "advertiser"]
    deletable = True


@admin.register(Deal)
class DealAdmin(PausableAdmin):
    purpose = "A deal gives an exchange's live bids an agreed floor, a fixed price or a private auction."
    list_display = ["code", "exchange", "app", "lowest", "fixed_price", "private_auction", "active"]
    list_select_related = ["exchange", "app"]

    lowest = money_column("floor", "Floor per thousand")
