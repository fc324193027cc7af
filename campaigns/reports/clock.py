"""The time by which a tenant's campaigns run."""

from datetime import datetime
from typing import cast

from django.dispatch import Signal
from django.utils import timezone

from campaigns.models import Tenant

# A sandbox's time is that of its latest call. Calls are kept by a package above this one, which answers.
sandbox_time_asked = Signal()


def tenant_time(tenant: Tenant) -> datetime:
    """In its own time zone. Use its scope."""
    if not tenant.sandbox:
        return timezone.now().astimezone(tenant.zone)
    [(_, answer)] = sandbox_time_asked.send(Tenant, tenant=tenant)
    return cast(datetime, answer).astimezone(tenant.zone)
