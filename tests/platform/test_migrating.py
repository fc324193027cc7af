from unittest import mock

import pytest
from django.db import OperationalError
from psycopg.errors import DeadlockDetected, DiskFull

from ssp_platform import runtime


def migrate_with_first_try_failing(cause):
    error = OperationalError()
    error.__cause__ = cause
    with (
        mock.patch.object(runtime, "_has_pending_migrations", return_value=True),
        mock.patch.object(runtime, "call_command", side_effect=[error, None]) as command,
    ):
        runtime.migrate()
    return command.call_count


def test_a_migration_that_lost_a_deadlock_is_run_again(empty):
    assert migrate_with_first_try_failing(DeadlockDetected()) == 2


def test_a_migration_that_failed_otherwise_is_not(empty):
    with pytest.raises(OperationalError):
        migrate_with_first_try_failing(DiskFull())
