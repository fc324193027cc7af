"""Runs the ledger's Lua scripts.

A script has the id of the Redis process that it was loaded into written in it, and refuses a ledger that was last
checked in another. Redis forgets scripts when it restarts, so one that came back from an older file places nothing
until `serving.books.recovery` has compared it with PostgreSQL, and that costs a call nothing.
"""

import hashlib
import re
from collections.abc import Sequence
from importlib import resources
from typing import Any

from django.conf import settings
from redis.exceptions import NoScriptError

from serving.ledger.connection import Redis
from serving.ledger.events import OUTCOME_OF, PLACED

# As a script, so that a cluster runs it on the node that holds the key.
_SERVER_ID = "return string.match(redis.call('INFO', 'server'), 'run_id:(%x+)')"
# The Lua names these as Outcome.PLACED, and each is written in as its letter.
_OUTCOMES = {"PLACED": PLACED} | {reason.name: outcome for reason, outcome in OUTCOME_OF.items()}


class Script:
    def __init__(self, *names: str) -> None:
        folder = resources.files("serving.ledger") / "lua"
        source = "".join((folder / name).read_text() for name in ("shared.lua", *names))
        self._source = re.sub(r"\bOutcome\.(\w+)", lambda name: repr(chr(_OUTCOMES[name[1]])), source)
        self._digests: dict[str, str] = {}  # by the tenant's first key, since a cluster's nodes differ

    def source_for(self, server_id: str) -> str:
        return f"local SERVER = '{server_id}'\nlocal MOST_BACKLOG = {settings.SSP_MOST_BACKLOG}\n{self._source}"

    async def run(self, redis: Redis, keys: Sequence[str], arguments: Sequence[bytes]) -> Any:
        if digest := self._digests.get(keys[0]):
            try:
                return await redis.execute("EVALSHA", digest, len(keys), *keys, *arguments)
            except NoScriptError:
                pass
        server_id = await redis.execute("EVAL", _SERVER_ID, 1, keys[0])
        source = self.source_for(server_id.decode())
        reply = await redis.execute("EVAL", source, len(keys), *keys, *arguments)
        self._digests[keys[0]] = hashlib.sha1(source.encode(), usedforsecurity=False).hexdigest()
        return reply
