"""When each tenant last had traffic or an edit. Use these across tenants."""

from datetime import datetime, timedelta

from django.db.models import Max, OuterRef, Subquery
from django.db.models.functions import Coalesce

from campaigns.models import AuditEntry, Requests


def latest_traffic_hour(tenant_field: str) -> Subquery:
    """The start of the last hour in which the outer query's tenant was asked for an ad, placed or not."""
    latest_first = Requests.objects.filter(tenant=OuterRef(tenant_field)).order_by("-day", "-hour")
    return Subquery(latest_first.values("hour")[:1])


def latest_edits(now: datetime, within: timedelta) -> dict[int, datetime]:
    """By tenant. The log has no index of times, so it is read back from its end."""
    last_older_id = AuditEntry.objects.filter(at__lt=now - within).order_by("-id").values("id")[:1]
    recent = AuditEntry.objects.filter(id__gt=Coalesce(Subquery(last_older_id), 0))
    return dict(recent.order_by().values_list("tenant").annotate(Max("at")))
