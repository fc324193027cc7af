"""The time by which a tenant's campaigns run."""

from datetime import datetime

from django.dispatch import Signal
from django.utils import timezone

from campaigns.models import Tenant

# A sandbox's time is that of its latest call. Calls are kept by a package above this one, which answers.
sandbox_time_asked = Signal()


def tenant_time(tenant: Tenant) -> datetime:
    """In its own time zone. Use its scope."""
    now = timezone.now()
    if tenant.sandbox:
        [(_, now)] = sandbox_time_asked.send(Tenant, tenant=tenant)
    return now.astimezone(tenant.zone)
