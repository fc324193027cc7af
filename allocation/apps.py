from datetime import datetime
from typing import Any

from django.apps import AppConfig


class AllocationConfig(AppConfig):
    name = "allocation"
    verbose_name = "Optimizer"

    def ready(self) -> None:
        from campaigns.reports.clock import sandbox_time_asked

        sandbox_time_asked.connect(_tell_sandbox_time)


def _tell_sandbox_time(tenant: Any, **_: Any) -> datetime:
    from allocation.runs import tenant_clock  # late, since it loads the solver
    from campaigns.units.instants import to_datetime

    return to_datetime(tenant_clock(tenant))
