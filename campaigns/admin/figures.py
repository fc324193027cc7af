"""Delivery figures, as columns of the lists of records."""

from collections.abc import Callable
from datetime import date
from typing import Any, ClassVar

from django.contrib import admin
from django.db.models import F, OuterRef, QuerySet
from django.db.models.functions import Greatest
from django.http import HttpRequest
from django.urls import reverse
from django.utils.html import format_html

from campaigns.access.console import any_seat
from campaigns.admin.base import TenantAdmin
from campaigns.models import DeliveryByAd
from campaigns.models.rollups import BLOCK_DAYS
from campaigns.reports.clock import tenant_time
from campaigns.reports.earnings import EarningsReport
from campaigns.reports.measures import MEASURES, Amount, Unit
from campaigns.reports.periods import period_of
from campaigns.reports.questions import Question
from campaigns.reports.report import BaseReport
from campaigns.reports.standing import total_of
from campaigns.units.money import display_micros

NONE = "–"
RECENT = "last_7_days"

Column = Callable[[Any], str]


def measured(name: str, amount: Amount) -> str:
    """One of a report's figures. Where no request was counted, their number is not known."""
    if amount is None or (name == "requests" and not amount):
        return NONE
    unit = MEASURES[name].unit
    if unit is Unit.RATE:
        return f"{amount:.2%}" if name == "ctr" else f"{amount:.1%}"
    return display_micros(int(amount)) if unit is Unit.MONEY else f"{amount:,}"


def date_range(first: date, last: date | None) -> str:
    return format_html("{}<br>{}", str(first), f"to {last}" if last else "No end")


def progress_bar(done: int, target: int, caption: str) -> str:
    """Rounded down, so that only what is complete shows 100%."""
    percent = 100 * done // target
    label = "<1%" if done and not percent else f"{percent:,}%"
    html = '<div class="list-progress">{} {}<progress aria-hidden="true" max="100" value="{}"></progress></div>'
    return format_html(html, label, caption, percent)


def with_lifetime_counts(records: QuerySet, **keys: str) -> QuerySet:
    """Of campaigns or ads. Each key is a column of the delivery, and its value the record's field that it holds."""
    own = {column: OuterRef(field) for column, field in keys.items()}
    blocks = DeliveryByAd.objects.filter(days=BLOCK_DAYS[0], **own)
    counts = {name: total_of(blocks, "campaign", name) for name in ("impressions", "clicks", "spend")}
    counted: QuerySet = records.annotate(**counts)
    return counted


def lifetime_column(name: str) -> Column:
    """For records that were read through `with_lifetime_counts`."""
    measure = MEASURES[name]
    ordering = F(measure.counter) * 1.0 / Greatest(measure.per, 1.0) if measure.per else name

    @admin.display(description=measure.label, ordering=ordering)
    def column(record: Any) -> str:
        sums = {counter: int(getattr(record, counter)) for counter in measure.counters}
        return measured(name, measure.of(sums))

    return staticmethod(column)


def recent_column(name: str) -> Column:
    """For a list with `RecentFigures`."""
    column = admin.display(description=MEASURES[name].label)(lambda record: measured(name, record.recent[name]))
    return staticmethod(column)


class RecentFigures(TenantAdmin):
    """Gives each row of a list its figures for the last 7 days, from one report on the rows of that page."""

    report: ClassVar[type[BaseReport]] = EarningsReport
    dimension: ClassVar[str]
    list_before_template = "admin/campaigns/recent_figures.html"

    requests = recent_column("requests")
    fill_rate = recent_column("fill_rate")
    impressions = recent_column("impressions")
    earnings = recent_column("earnings")
    spend = recent_column("spend")

    def get_changelist_instance(self, request: HttpRequest) -> Any:
        changelist = super().get_changelist_instance(request)
        seat = any_seat(request)
        days = period_of(RECENT, tenant_time(seat.tenant).date())
        on_this_page = {self.dimension: [record.pk for record in changelist.result_list]}
        report = self.report(seat.grant, days.first, days.last, group_by=[self.dimension], filters=on_this_page)
        rows = {row[f"{self.dimension}_id"]: row for row in report.rows()}
        idle = {name: measure.of(dict.fromkeys(measure.counters, 0)) for name, measure in report.measures.items()}
        for record in changelist.result_list:
            record.recent = rows.get(record.pk, idle)
        page = reverse("earnings" if self.report is EarningsReport else "reports")
        changelist.report_url = f"{page}?{Question(preset=RECENT, group_by=[self.dimension]).as_query()}"
        return changelist
