"""The packs' table has a partition for each day in UTC, which all live tenants share.

The drain writes to none of these, so it never waits for one. Each change is one transaction, with no session state.
"""

import logging
from datetime import date

from django.db import OperationalError, connection, transaction
from psycopg.errors import LockNotAvailable

from campaigns.models import RecordPack
from campaigns.tenancy.locks import Lock

logger = logging.getLogger(__name__)
_TABLE = RecordPack._meta.db_table
# Dropping needs the whole table for an instant, and others queue behind it while it waits. This is far less than
# PostgreSQL waits before it looks for a deadlock, so it is always the drop that gives way.
_LONGEST_WAIT = "200ms"


def partitioned_days() -> list[date]:
    with connection.cursor() as cursor:
        cursor.execute(f"SELECT inhrelid::regclass::text FROM pg_inherits WHERE inhparent = '{_TABLE}'::regclass")
        suffixes = [name.rpartition("_")[2] for (name,) in cursor.fetchall()]
    return sorted(date.fromisoformat(suffix) for suffix in suffixes if suffix.isdecimal())


def ensure_partition(day: date) -> None:
    """It is made apart and then attached, which holds up no reader or writer."""
    name = _name_of(day)
    with transaction.atomic(), connection.cursor() as cursor:
        cursor.execute("SELECT pg_advisory_xact_lock(%s, 0)", [Lock.PARTITIONS.value])
        if day in partitioned_days():
            return
        cursor.execute(f"CREATE TABLE {name} (LIKE {_TABLE} INCLUDING STORAGE)")
        cursor.execute(f"CREATE INDEX ON {name} USING gin (labels)")
        cursor.execute(f"ALTER TABLE {_TABLE} ATTACH PARTITION {name} FOR VALUES IN ('{day}')")


def drop_partitions_before(first_kept: date) -> None:
    """One that is in use, by a backup say, is left for the next time."""
    for day in partitioned_days():
        if day >= first_kept:
            return
        try:
            with transaction.atomic(), connection.cursor() as cursor:
                cursor.execute(f"SET LOCAL lock_timeout = '{_LONGEST_WAIT}'")
                cursor.execute(f"DROP TABLE IF EXISTS {_name_of(day)}")
        except OperationalError as error:
            if not isinstance(error.__cause__, LockNotAvailable):
                raise
            logger.info("The packs of %s are in use; will drop them later", day)
            return


def _name_of(day: date) -> str:
    return f"{_TABLE}_{day:%Y%m%d}"
