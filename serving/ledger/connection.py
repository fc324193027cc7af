"""An event loop's connection to Redis."""

import asyncio
from collections import deque
from typing import Any, Protocol

import hiredis
import redis.asyncio
from django.conf import settings
from redis._parsers import BaseParser
from redis.asyncio.retry import Retry
from redis.backoff import NoBackoff

from serving.ledger.store import TIMEOUT_SECONDS

# Silence is counted in looks, and not by the clock, so that a stall of our own is not taken for Redis's.
LOOKS_BEFORE_TIMEOUT = 4


class Redis(Protocol):
    async def execute(self, *command: Any) -> Any:
        """It never retries: a call whose reply was lost may have been charged, and only its caller can repeat it."""

    async def close(self) -> None: ...


def connect() -> Redis:
    """The connection is opened by the first command."""
    return _Cluster() if settings.SSP_REDIS_CLUSTER else _Server()


def _options() -> dict[str, Any]:
    return {"socket_connect_timeout": TIMEOUT_SECONDS, "retry": Retry(NoBackoff(), 0)}


class _Cluster:
    def __init__(self) -> None:
        self._client: Any = redis.asyncio.RedisCluster.from_url(
            settings.REDIS_URL, socket_timeout=TIMEOUT_SECONDS, max_connections=2000, **_options()
        )

    async def execute(self, *command: Any) -> Any:
        return await self._client.execute_command(*command)

    async def close(self) -> None:
        await self._client.aclose()


class _Server:
    """All calls share one socket. Taking one from redis-py's pool for each costs more than the call itself."""

    def __init__(self) -> None:
        self._pool = redis.asyncio.ConnectionPool.from_url(settings.REDIS_URL, socket_timeout=None, **_options())
        self._line: _Line | None = None

    async def execute(self, *command: Any) -> Any:
        if self._line is None or not self._line.is_open:
            self._line = _Line(self._pool.connection_class(**self._pool.connection_kwargs))
        line = self._line
        if not line.is_ready:
            await line.connect()
        return await line.send(hiredis.pack_command(command))

    async def close(self) -> None:
        if self._line:
            await self._line.close()


class _Line(asyncio.Protocol):
    """One socket's life. Replies come in the order of their commands, and its first fault fails all that wait.

    redis-py opens it and logs in. Then replies are read here, in a callback, which costs less than its streams.
    """

    def __init__(self, connection: Any) -> None:
        self.is_open = True
        self.is_ready = False
        self._connection = connection
        self._loop = asyncio.get_running_loop()
        self._reader = hiredis.Reader(protocolError=redis.InvalidResponse, replyError=BaseParser.parse_error)
        self._has_tried_to_connect = asyncio.Event()
        self._failure = "The connection to Redis was closed"
        self._replies: deque[asyncio.Future[Any]] = deque()
        self._silent_looks = 0
        self._task = self._loop.create_task(self._run())

    async def connect(self) -> None:
        await self._has_tried_to_connect.wait()
        if not self.is_ready:
            raise redis.ConnectionError(self._failure)

    def send(self, command: bytes) -> asyncio.Future[Any]:
        if self._transport.is_closing():
            raise redis.ConnectionError(self._failure)
        reply = self._loop.create_future()
        self._replies.append(reply)
        self._transport.write(command)
        return reply

    async def close(self) -> None:
        self._task.cancel()
        await asyncio.wait([self._task])

    def data_received(self, data: bytes) -> None:
        self._silent_looks = 0
        self._reader.feed(data)
        while (result := self._reader.gets()) is not False:
            if type(result) is hiredis.PushNotification:
                continue
            reply = self._replies.popleft()
            if reply.done():
                continue  # its caller was cancelled
            if isinstance(result, Exception):
                reply.set_exception(result)
            else:
                reply.set_result(result)

    def connection_lost(self, error: Exception | None) -> None:
        self._end()
        self._task.cancel()

    async def _run(self) -> None:
        try:
            async with asyncio.timeout(TIMEOUT_SECONDS):
                await self._connection.connect()
            self._transport: asyncio.Transport = self._connection._writer.transport
            self._transport.set_protocol(self)
            self.is_ready = True
            self._has_tried_to_connect.set()
            await self._watch()
        except (redis.RedisError, OSError) as fault:
            self._failure = str(fault) or "Timeout connecting to Redis"
        finally:
            self._end()
            await self._connection.disconnect(nowait=True)

    def _end(self) -> None:
        if self.is_ready:
            self._transport.abort()
        self.is_open = False
        self.is_ready = False
        self._has_tried_to_connect.set()
        for reply in self._replies:
            if not reply.done():
                reply.set_exception(redis.ConnectionError(self._failure))

    async def _watch(self) -> None:
        while self._silent_looks <= LOOKS_BEFORE_TIMEOUT:
            await asyncio.sleep(TIMEOUT_SECONDS / LOOKS_BEFORE_TIMEOUT)
            self._silent_looks = self._silent_looks + 1 if self._replies else 0
        raise redis.TimeoutError("Timeout reading from Redis")
