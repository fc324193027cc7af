from typing import Any

from django.contrib import admin
from django.contrib.admin.options import IncorrectLookupParameters
from django.db.models import prefetch_related_objects
from django.http import HttpRequest
from unfold.views import ChangeList

from campaigns.access.console import seat_of
from campaigns.admin.base import ReadOnlyAdmin, money_column, related_column
from campaigns.models import Event, Placement
from campaigns.reports.single_records import SingleRecords

MOST_LISTED = 1000


class _NewestRecords(ChangeList):
    """Packed records are in no QuerySet, and too many to count."""

    def get_results(self, request: HttpRequest) -> None:
        records = self._filtered(self.model_admin.records(request))
        if reference := self.query.strip():
            records = records.filter(reference=reference)
        self.paginator = self.model_admin.get_paginator(request, records[:MOST_LISTED], self.list_per_page)
        self.result_list = self.paginator.get_page(self.page_num).object_list
        prefetch_related_objects(self.result_list, *self.list_select_related)
        self.result_count = self.paginator.count
        self.multi_page = self.result_count > self.list_per_page
        is_narrowed = reference or self.get_filters_params()
        self.full_result_count = None if is_narrowed else self.result_count
        self.show_full_result_count = False
        self.show_admin_actions = False
        self.can_show_all = False

    def _filtered(self, records: SingleRecords) -> SingleRecords:
        for lookup, (*_, value) in self.get_filters_params().items():
            field = lookup.removesuffix("__exact").removesuffix("__id").removesuffix("_id")
            if field == "budget" and value.isdecimal():
                records = records.filter(budget=int(value))
            elif field == "reference" or (field == "kind" and self.model is Event):
                records = records.filter(**{field: value})
            else:
                raise IncorrectLookupParameters
        return records


class _LogAdmin(ReadOnlyAdmin):
    search_fields = ["reference__exact"]
    search_help_text = f"By id, or see the newest {MOST_LISTED:,}"
    sortable_by = ()

    def records(self, request: HttpRequest) -> SingleRecords:
        seat = seat_of(request)
        return SingleRecords.seen_by(seat.grant, self.model) if seat else SingleRecords(self.model, frozenset())

    def get_changelist(self, request: HttpRequest, **kwargs: Any) -> type[ChangeList]:
        return _NewestRecords

    def get_object(self, request: HttpRequest, object_id: str, from_field: str | None = None) -> Any:
        try:
            return self.records(request).get(object_id)
        except (self.model.DoesNotExist, ValueError):
            return None


@admin.register(Placement)
class PlacementAdmin(_LogAdmin):
    purpose = "A placement is an ad that was chosen for an ad space."
    list_display = ["at", "advertiser", "exchange", "ad", "earned", "charged"]
    list_select_related = ["budget__advertiser", "budget__exchange"]
    fields = ["reference", "at", "budget", "call", "offer", "ad", "earned", "charged"]

    advertiser = related_column("budget__advertiser", "Advertiser")
    exchange = related_column("budget__exchange", "Exchange")
    earned = money_column("revenue", "Revenue")
    charged = money_column("expense", "Expense")


@admin.register(Event)
class EventAdmin(_LogAdmin):
    purpose = "Impressions, clicks and conversions appear here, with what each was billed."
    list_display = ["at", "kind", "advertiser", "reference", "billed", "not_billed"]
    list_select_related = ["budget__advertiser"]
    fields = ["reference", "kind", "at", "budget", "billed", "not_billed"]

    advertiser = related_column("budget__advertiser", "Advertiser")
    billed = money_column("spend", "Billed")
    not_billed = money_column("unbilled", "Unbilled")
