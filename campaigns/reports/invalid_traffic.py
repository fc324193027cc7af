"""Each app's invalid traffic, by reason."""

from collections import Counter
from datetime import date
from typing import NamedTuple

from django.db.models import Q, QuerySet, Sum

from campaigns.access.visibility import visible
from campaigns.models import AdDelivery, DeliveryByInventory, InvalidTraffic
from campaigns.reports.periods import Period
from campaigns.reports.sources import rows_within
from campaigns.rules.tenant import Grant

# What the valid ones of each kind are counted as.
_VALID = {
    InvalidTraffic.REQUEST: "placements",
    "impression": "impressions",
    "click": "clicks",
    "conversion": "conversions",
}


class InvalidRow(NamedTuple):
    app: str
    app_id: int
    kind: str
    reason: str
    events: int
    share: float  # of the app's events of that kind


def invalid_traffic(grant: Grant, first: date, last: date) -> list[InvalidRow]:
    return _rows(grant, Q(day__range=(first, last)), rows_within(DeliveryByInventory, Period(first, last)))


def invalid_rows(grant: Grant, when: Q) -> list[InvalidRow]:
    """`when` may be of hours."""
    return _rows(grant, when, AdDelivery.objects.filter(when))


def _rows(grant: Grant, when: Q, valid: QuerySet) -> list[InvalidRow]:
    """Most first."""
    flagged = visible(grant, InvalidTraffic.objects.filter(when)).values_list("app__name", "app", "kind", "reason")
    sums = list(flagged.annotate(events=Sum("count")).order_by("-events", "app_id", "reason"))
    everything: Counter[tuple[int, str]] = Counter()
    for _, app_id, kind, _, events in sums:
        everything[app_id, kind] += events
    delivered = valid.filter(app__in={app_id for app_id, _ in everything}).values_list("app")
    for app_id, *counts in delivered.annotate(*map(Sum, _VALID.values())):
        everything.update({(app_id, kind): count for kind, count in zip(_VALID, counts, strict=True)})
    return [
        InvalidRow(
            app=app,
            app_id=app_id,
            kind=kind,
            reason=reason,
            events=events,
            share=round(events / everything[app_id, kind], 4),
        )
        for app, app_id, kind, reason, events in sums
    ]
