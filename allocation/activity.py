"""When each tenant last had traffic or an edit. Use the first two across tenants."""

from datetime import datetime, timedelta

from django.db.models import Max, OuterRef, Q, Subquery
from django.db.models.functions import Coalesce, Mod

from campaigns.models import AuditEntry, Requests, Tenant
from campaigns.tenancy import across_tenants

LATELY = timedelta(hours=3)  # since the start of the last hour with traffic
_UPKEEP_SECONDS = 600  # as the beat sends it
_UPKEEPS_A_DAY = 86_400 // _UPKEEP_SECONDS


def latest_traffic_hour(tenant_field: str) -> Subquery:
    """The start of the last hour in which the outer query's tenant was asked for an ad, placed or not."""
    latest_first = Requests.objects.filter(tenant=OuterRef(tenant_field)).order_by("-day", "-hour")
    return Subquery(latest_first.values("hour")[:1])


def latest_edits(now: datetime, within: timedelta) -> dict[int, datetime]:
    """By tenant. The log has no index of times, so it is read back from its end."""
    last_older_id = AuditEntry.objects.filter(at__lt=now - within).order_by("-id").values("id")[:1]
    recent = AuditEntry.objects.filter(id__gt=Coalesce(Subquery(last_older_id), 0))
    return dict(recent.order_by().values_list("tenant").annotate(Max("at")))


def tenants_due_for_upkeep(now: datetime) -> list[Tenant]:
    """Those with traffic every time, and the others in turn, once a day."""
    current_turn = int(now.timestamp()) // _UPKEEP_SECONDS % _UPKEEPS_A_DAY
    with across_tenants():
        tenants = Tenant.objects.alias(traffic_hour=latest_traffic_hour("pk"), turn=Mod("pk", _UPKEEPS_A_DAY))
        return list(tenants.filter(Q(traffic_hour__gt=now - LATELY) | Q(turn=current_turn)))
