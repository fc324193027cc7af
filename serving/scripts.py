"""Runs the ledger's Lua scripts.

A script has the id of the Redis process that it was loaded into written in it, and refuses a ledger that was last
checked in another. Redis forgets scripts when it restarts, so one that came back from an older file places nothing
until serving.recovery has compared it with PostgreSQL, and that costs a call nothing.
"""

import threading
from collections.abc import Sequence
from functools import cache
from importlib import resources
from typing import Any

import hiredis
import redis
from django.conf import settings
from redis.exceptions import NoScriptError

from serving import store

_local = threading.local()


class Script:
    def __init__(self, *files: str) -> None:
        folder = resources.files("serving") / "lua"
        self._source = "".join((folder / name).read_text() for name in files)
        self._digests: dict[str, str] = {}  # by the ledger's key, since a cluster's nodes differ

    def __call__(self, ledger: str, keys: Sequence[str], arguments: Sequence[Any]) -> Any:
        if digest := self._digests.get(ledger):
            try:
                return _execute("EVALSHA", digest, len(keys), *keys, *arguments)
            except NoScriptError:
                pass
        header = f"local server, most_backlog = '{store.server_id(ledger)}', {settings.SSP_MOST_BACKLOG}\n"
        self._digests[ledger] = store.node_of(ledger).script_load(header + self._source)
        return _execute("EVALSHA", self._digests[ledger], len(keys), *keys, *arguments)


@cache
def script(*files: str) -> Script:
    return Script(*files)


def _execute(*command: Any) -> Any:
    if settings.SSP_REDIS_CLUSTER:
        return store.client().execute_command(*command)
    # Each thread keeps a connection, since taking one from the pool costs as much as the call itself.
    if (connection := getattr(_local, "connection", None)) is None or _local.client is not store.client():
        _local.client, pool = store.client(), store.client().connection_pool
        connection = _local.connection = pool.connection_class(**pool.connection_kwargs)
    packed = [hiredis.pack_command(command)]
    try:
        connection.send_packed_command(packed, check_health=False)
    except redis.ConnectionError:  # it was closed while idle, so nothing has run
        connection.send_packed_command(packed, check_health=False)
    return connection.read_response()
