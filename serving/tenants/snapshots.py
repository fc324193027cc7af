"""A worker's latest snapshot of each tenant."""

import asyncio
import gc
from collections import defaultdict
from collections.abc import Awaitable, Callable
from typing import Any, TypeVar

from campaigns.api.errors import ApiError
from serving.ledger import store
from serving.ledger.connection import Redis
from serving.ledger.refusals import LedgerUnknown, StaleRules
from serving.tenants.parts import DIGESTS, VERSION, read_digests
from serving.tenants.snapshot import Snapshot

ATTEMPTS = 5
SMALL_LOAD = 2**15  # bytes. It takes less time than handing it to a thread does
MANY_PAGES = 100

T = TypeVar("T")


class Snapshots:
    def __init__(self, redis: Redis) -> None:
        self._redis = redis
        self._by_tenant: dict[str, Snapshot] = {}
        self._loading: defaultdict[str, asyncio.Lock] = defaultdict(asyncio.Lock)

    async def act_on(self, uid: str, act: Callable[[Snapshot | None], Awaitable[T]]) -> T:
        """Acts on the snapshot at hand, and again on a fresh one if it proves stale. None is no such tenant."""
        snapshot = self._by_tenant.get(uid)
        if snapshot is None or self._loading[uid].locked():  # then the one at hand is known to be stale
            snapshot = await self._current(uid)
        for _ in range(ATTEMPTS):
            try:
                return await act(snapshot)
            except StaleRules:
                snapshot = await self._current(uid)
            except ApiError:
                # A refusal may come from a stale snapshot too, as with a new key.
                refused_by = snapshot
                snapshot = await self._current(uid)
                if snapshot is refused_by:
                    raise
        raise ApiError(
            503, "rules_changing", "The rules kept changing during this call. Nothing was charged; try again."
        )

    async def _current(self, uid: str) -> Snapshot | None:
        keys = store.Keys(uid)
        version = await self._redis.execute("HGET", keys.config, VERSION)
        if version is None:
            is_listed, has_directory = await self._redis.execute("SMISMEMBER", store.TENANTS, uid, "")
            if is_listed or not has_directory:
                raise LedgerUnknown
            return None
        async with self._loading[uid]:  # one call builds it, and the others share it
            snapshot = self._by_tenant.get(uid)
            if snapshot is None or snapshot.version != version.decode():
                snapshot = await self._load(keys, snapshot)
                self._by_tenant[uid] = snapshot
            return snapshot

    async def _load(self, keys: store.Keys, previous: Snapshot | None) -> Snapshot:
        known = previous.digests if previous else {}
        while True:
            version, packed_digests = await self._read(keys, [DIGESTS])
            if previous and previous.version == version:
                return previous
            digests = read_digests(version, packed_digests)
            wanted = [name for name, _ in digests.items() - known.items()]
            version_now, *contents = await self._read(keys, wanted)
            if version_now == version:
                break
        changed = dict.fromkeys(known.keys() - digests.keys()) | dict(zip(wanted, contents, strict=True))
        if sum(map(len, filter(None, contents))) < SMALL_LOAD:
            return Snapshot(keys, version, digests, changed, previous)
        snapshot = await asyncio.to_thread(Snapshot, keys, version, digests, changed, previous)
        if len(changed) > MANY_PAGES:
            gc.freeze()  # or each full collection would stall every call while it looked through these records
        return snapshot

    async def _read(self, keys: store.Keys, fields: list[str]) -> list[Any]:
        """The version, and then these fields as they are in it."""
        version, *values = await self._redis.execute("HMGET", keys.config, VERSION, *fields)
        if version is None:
            raise LedgerUnknown
        return [version.decode(), *values]
