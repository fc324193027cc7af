"""Connects a command to PostgreSQL and Redis, outside or embedded, and sets Django up."""

import os
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from importlib import import_module

import django
from django.core.exceptions import ImproperlyConfigured
from django.core.management import call_command, execute_from_command_line
from django.db import OperationalError, connection, connections
from django.db.migrations.executor import MigrationExecutor
from psycopg.errors import DeadlockDetected
from redis import RedisError

from ssp_platform.data_folder import DataFolder
from ssp_platform.embedded.sharing import EmbeddedServers
from ssp_platform.errors import CommandFailed

_SCHEMES = {
    "DATABASE_URL": ("postgresql://", "postgres://", "psql://", "pgsql://"),
    "REDIS_URL": ("redis://", "rediss://", "unix://"),
}
_MIGRATION_POLL_SECONDS = 0.5
_MIGRATION_TRIES = 5
_NEEDS_NO_SERVER = {"help", "version", "check", "spectacular", "diffsettings", "collectstatic", "findstatic"}


@contextmanager
def connected() -> Iterator[EmbeddedServers]:
    """Models can be imported only inside this."""
    for variable, schemes in _SCHEMES.items():
        if (url := os.environ.get(variable)) and not url.startswith(schemes):
            raise CommandFailed(f"{variable} must start with {schemes[0]}. Unset it to use the embedded server")
    if os.environ.get("SSP_REDIS_CLUSTER") and not os.environ.get("SSP_BROKER_URL"):
        raise CommandFailed("SSP_REDIS_CLUSTER needs SSP_BROKER_URL too: Celery's queues need a single Redis")
    database, redis = (not os.environ.get(variable) for variable in _SCHEMES)
    servers = EmbeddedServers(DataFolder.from_environment(), database=database, redis=redis)
    with servers.running():
        django.setup()
        try:
            yield servers
        except OperationalError as error:
            raise CommandFailed(f"PostgreSQL did not answer (see DATABASE_URL): {error}") from None
        except RedisError as error:
            raise CommandFailed(f"Redis did not answer (see REDIS_URL): {error}") from None
        finally:
            connections.close_all()


def check_web_settings() -> None:
    """A web worker that failed on one would only be started again."""
    try:
        import_module("serving.devices.devices").check_settings()
    except ImproperlyConfigured as error:
        raise CommandFailed(str(error)) from None


def migrate() -> None:
    """Bring the database up to date, and Redis in line with it. Commands that start together take turns."""
    from campaigns.tenancy.locks import Lock, advisory_lock

    while _has_pending_migrations():
        # One that waited in PostgreSQL would deadlock with an index being built, which waits for every query.
        with advisory_lock(Lock.MIGRATE, wait=False) as is_our_turn:
            if is_our_turn:
                _despite_deadlocks(lambda: call_command("migrate", interactive=False, verbosity=0))
                break
        time.sleep(_MIGRATION_POLL_SECONDS)
    _publish_all()


def _despite_deadlocks(run_migrations: Callable[[], object]) -> None:
    """The earlier release may still be reading the tables. A migration that gives way to it is rolled back whole."""
    for _ in range(_MIGRATION_TRIES - 1):
        try:
            run_migrations()
        except OperationalError as error:
            if not isinstance(error.__cause__, DeadlockDetected):
                raise
        else:
            return
    run_migrations()


def require_schema() -> None:
    """Set up a new or embedded database. Upgrading one that other servers may be using is the operator's call."""
    if _has_pending_migrations():
        if os.environ.get("DATABASE_URL") and "campaigns_tenant" in connection.introspection.table_names():
            raise CommandFailed("the database is from an earlier version. Run `ssp migrate` first")
        migrate()


def _has_pending_migrations() -> bool:
    executor = MigrationExecutor(connection)
    return bool(executor.migration_plan(executor.loader.graph.leaf_nodes()))


def _publish_all() -> None:
    import_module("serving.books.publisher").publish_all()


def run_django_command(arguments: list[str]) -> None:
    if arguments[0] in _NEEDS_NO_SERVER or "--help" in arguments:
        execute_from_command_line(["ssp", *arguments])
        return
    with connected():
        if "migrat" not in arguments[0]:
            require_schema()
        if arguments[0] != "migrate":
            execute_from_command_line(["ssp", *arguments])
            return
        _despite_deadlocks(lambda: execute_from_command_line(["ssp", *arguments]))
        if not _has_pending_migrations():
            _publish_all()
