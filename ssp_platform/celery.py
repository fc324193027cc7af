"""The Celery app. Solving has its own queue, so a long solve never holds up the drain."""

import os
from typing import Any

from celery import Celery, signals
from django.conf import settings

os.environ.setdefault("DJANGO_SETTINGS_MODULE", "ssp_platform.settings")


_SLOW_TASKS = (
    "optimize",
    "learn",
    "judge_holdouts",
    "try_what_if",
    "prune",
    "raise_alerts",
    "close_months",
    "email_reports",
)


def broker_url(redis_url: str) -> str:
    if not redis_url.startswith("unix://"):
        return redis_url
    return redis_url.replace("unix://", "redis+socket://", 1).replace("?db=", "?virtual_host=")


def _every(seconds: int, task: str) -> dict[str, object]:
    # Each of these does all that is outstanding, so those that waited out a stopped worker can be dropped.
    return {"task": task, "schedule": seconds, "options": {"expires": 3 * seconds}}


app = Celery("ssp_platform")
app.set_default()
app.conf.update(
    broker_url=broker_url(settings.SSP_BROKER_URL),
    broker_transport_options={"global_keyprefix": "ssp:celery:", "socket_connect_timeout": 1, "socket_timeout": 5},
    broker_connection_retry_on_startup=True,
    broker_connection_max_retries=None,
    task_ignore_result=True,
    task_default_queue="drain",
    task_routes={f"*.{name}": {"queue": "solve"} for name in _SLOW_TASKS},
    worker_prefetch_multiplier=1,
    worker_hijack_root_logger=False,
    worker_enable_remote_control=False,
    worker_cancel_long_running_tasks_on_connection_loss=False,
    beat_scheduler="celery.beat:Scheduler",  # in memory: PostgreSQL knows what is due
    beat_schedule={
        "synchronize": _every(1, "serving.tasks.synchronize"),
        "notify": _every(1, "serving.tasks.send_billing_notices"),
        "prune": _every(600, "serving.tasks.prune"),
        "alert": _every(30, "campaigns.tasks.raise_alerts"),
        "judge": _every(30, "allocation.tasks.judge_holdouts"),
        "close": _every(600, "campaigns.tasks.close_months"),
        "forget": _every(600, "campaigns.tasks.forget_uploads"),
        "email-reports": _every(300, "campaigns.tasks.email_reports"),
        "schedule": _every(5, "allocation.tasks.schedule"),
    },
)
app.autodiscover_tasks()


@signals.setup_logging.connect
def keep_djangos_logging(**_: Any) -> None:
    """Having a receiver stops Celery from adding handlers of its own."""


@signals.celeryd_after_setup.connect
def start_drain_workers_background_work(instance: Any, **_: Any) -> None:
    if "drain" in instance.app.amqp.queues.consume_from:
        from serving.tasks import start_background_work

        start_background_work()
