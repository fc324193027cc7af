"""Learns how far devices' clocks are from the tenant's, since hours are targeted by theirs. Use the tenant's scope."""

from collections import Counter
from datetime import timedelta
from zoneinfo import ZoneInfo

from django.db.models import Max, Sum
from django.db.models.functions import ExtractHour, ExtractIsoWeekDay

from campaigns.models import RequestSample
from campaigns.rules.schedules import HOURS_PER_WEEK, Clocks
from campaigns.rules.targeting import WEEKDAYS

WINDOW = timedelta(days=7)
PARTS = 20  # shares are rounded to these, so that a few travellers hold no money back


def device_clocks(zone: ZoneInfo) -> Clocks:
    """Empty if they are all the tenant's, or none has been seen."""
    requests = _requests_by_hours_ahead(zone)
    shares = ((ahead, round(PARTS * count / requests.total())) for ahead, count in sorted(requests.items()))
    clocks = tuple((ahead, share) for ahead, share in shares if share)
    return clocks if any(ahead for ahead, _ in clocks) else ()


def _requests_by_hours_ahead(zone: ZoneInfo) -> Counter[int]:
    requests: Counter[int] = Counter()
    latest = RequestSample.objects.aggregate(at=Max("at"))["at"]
    if latest is None:
        return requests
    samples = RequestSample.objects.filter(at__gt=latest - WINDOW, traits__has_keys=["weekday", "hour"])
    our_hour = (ExtractIsoWeekDay("at", tzinfo=zone) - 1) * 24 + ExtractHour("at", tzinfo=zone)
    groups = samples.annotate(our_hour=our_hour).values_list("our_hour", "traits__weekday", "traits__hour")
    half_week = HOURS_PER_WEEK // 2
    for ours, (weekday,), (hour,), weight in groups.annotate(Sum("weight")).order_by():
        theirs = WEEKDAYS.index(weekday) * 24 + int(hour)
        requests[(theirs - int(ours) + half_week) % HOURS_PER_WEEK - half_week] += weight
    return requests
