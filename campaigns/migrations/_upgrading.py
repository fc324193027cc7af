"""Steps that let an earlier release go on serving during an upgrade. Each can be run more than once."""

from typing import Any

from django.db import migrations


class InOneTransaction(migrations.SeparateDatabaseAndState):
    """For the other operations of a migration that is not atomic, so that an interruption leaves none half done."""

    atomic = True

    def __init__(self, *operations: Any) -> None:
        super().__init__(database_operations=operations, state_operations=operations)


def _index_events_by_expiry(apps: Any, editor: Any) -> None:
    with editor.connection.cursor() as cursor:
        cursor.execute("SELECT 1 FROM pg_index WHERE indexrelid = to_regclass('event_by_expiry') AND indisvalid")
        if cursor.fetchone():
            return
        cursor.execute("DROP INDEX CONCURRENTLY IF EXISTS event_by_expiry")  # what an interrupted build left
        cursor.execute("CREATE INDEX CONCURRENTLY event_by_expiry ON campaigns_event (tenant_id, link_expires)")


# It reads every event, so it runs while the earlier release still drains. Its migration must not be atomic.
INDEX_EVENTS_BY_EXPIRY = migrations.RunPython(_index_events_by_expiry, migrations.RunPython.noop)

# A drain locks its cursor before any other table, so a migration that does the same cannot deadlock with it.
TAKE_TURNS_WITH_EARLIER_DRAIN = migrations.RunSQL(
    "DO $$ BEGIN IF to_regclass('serving_draincursor') IS NOT NULL THEN LOCK serving_draincursor; END IF; END $$",
    migrations.RunSQL.noop,
)

# The earlier release's drain would miss the tables that are filled after this. Without its cursor it stores nothing,
# and its events wait in Redis.
STOP_EARLIER_DRAIN = migrations.RunSQL(
    "ALTER TABLE IF EXISTS serving_draincursor RENAME TO serving_drained_to",
    "ALTER TABLE IF EXISTS serving_drained_to RENAME TO serving_draincursor",
)
