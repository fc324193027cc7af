"""PostgreSQL advisory locks, one of each kind for each tenant. A process that dies releases its own."""

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from enum import IntEnum

from django.db import DatabaseError, connection


class Lock(IntEnum):
    PUBLISH = 1
    PLANNER = 2
    MIGRATE = 3
    LEARNER = 4
    NOTIFIER = 5
    PARTITIONS = 6
    FILING = 7


@contextmanager
def advisory_lock(kind: Lock, tenant_id: int = 0, *, wait: bool = True) -> Iterator[bool]:
    """Yields whether the lock was taken, which it always is when waiting."""
    function = "pg_advisory_lock" if wait else "pg_try_advisory_lock"
    with connection.cursor() as cursor:
        cursor.execute(f"SELECT {function}(%s, %s)", [kind.value, tenant_id])
        taken = wait or cursor.fetchone()[0]
    try:
        yield taken
    finally:
        if taken:
            # A lost connection has released the lock already.
            with suppress(DatabaseError), connection.cursor() as cursor:
                cursor.execute("SELECT pg_advisory_unlock(%s, %s)", [kind.value, tenant_id])
