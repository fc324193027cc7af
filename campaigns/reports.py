"""Delivery between two local days, both included."""

from dataclasses import dataclass
from datetime import date
from typing import NamedTuple

from django.db.models import Sum

from campaigns.models import Delivery, Notices, Rejections
from campaigns.rules import Grant
from campaigns.visibility import visible


class Totals(NamedTuple):
    placements: int
    impressions: int
    clicks: int
    conversions: int
    revenue: int
    spend: int
    unbilled: int


class DeliveryRow(NamedTuple):
    date: date
    exchange: str
    advertiser: str
    placements: int
    impressions: int
    clicks: int
    conversions: int
    revenue: int
    spend: int
    unbilled: int


@dataclass(frozen=True)
class DeliveryReport:
    rows: list[DeliveryRow]
    rejections: dict[str, int]  # offers by reason, most first
    notices: dict[str, dict[str, int]]  # hits on tracking links that billed nothing, by kind and reason

    @property
    def totals(self) -> Totals:
        return Totals(*(sum(getattr(row, name) for row in self.rows) for name in Totals._fields))


def delivery_report(grant: Grant, first: date, last: date) -> DeliveryReport:
    grouping = ("day", "budget__exchange__name", "budget__advertiser__name")
    delivered = visible(grant, Delivery.objects.filter(day__range=(first, last))).values_list(*grouping)
    rejected = visible(grant, Rejections.objects.filter(day__range=(first, last))).values_list("reason")
    notices: dict[str, dict[str, int]] = {}
    hits = visible(grant, Notices.objects.filter(day__range=(first, last))).values_list("kind", "reason")
    for kind, reason, count in hits.annotate(Sum("count")):
        notices.setdefault(kind, {})[reason] = count
    return DeliveryReport(
        [DeliveryRow(*row) for row in delivered.annotate(*map(Sum, Totals._fields)).order_by(*grouping)],
        dict(rejected.annotate(total=Sum("offers")).order_by("-total", "reason")),
        notices,
    )
