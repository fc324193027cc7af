from typing import Any

from django.core.management.base import BaseCommand, CommandError

from campaigns import instants
from serving import store

STALE_SECONDS = 30


class Command(BaseCommand):
    help = f"Fails unless the drain has run in the last {STALE_SECONDS} seconds. For health checks."
    requires_system_checks = ()

    def handle(self, *args: Any, **options: Any) -> None:
        if instants.now() - int(store.client().get(store.HEARTBEAT) or 0) > STALE_SECONDS * 1_000_000:
            raise CommandError("The drain is not running. It needs `ssp worker` and `ssp beat`.")
