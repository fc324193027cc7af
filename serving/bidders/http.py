"""Outgoing HTTP, on one event loop in each process. Request threads hand work to it, and wait with a deadline."""

import asyncio
import atexit
import os
import threading
import time
from collections.abc import Coroutine, Mapping
from concurrent.futures import Future
from enum import StrEnum
from functools import cache
from typing import Any, NamedTuple, TypeVar

import aiohttp
import uvloop

from campaigns.api.bodies import inflate
from campaigns.api.errors import ApiError
from serving.bidders.addresses import PrivateAddress, guarded_socket

MAX_ANSWER_BYTES = 2**19
T = TypeVar("T")


class Failure(StrEnum):
    TIMEOUT = "timeout"
    ERROR = "error"
    PRIVATE_ADDRESS = "private_address"
    TOO_LARGE = "too_large"


class Reply(NamedTuple):
    body: bytes
    failure: Failure | None
    seconds: float
    status: int = 0


class _Outgoing:
    def __init__(self) -> None:
        self.loop = uvloop.new_event_loop()
        threading.Thread(target=self.loop.run_forever, name="outgoing", daemon=True).start()
        self.session = asyncio.run_coroutine_threadsafe(self._open(), self.loop).result()
        atexit.register(lambda: asyncio.run_coroutine_threadsafe(self.session.close(), self.loop).result(2))

    async def _open(self) -> aiohttp.ClientSession:
        return aiohttp.ClientSession(
            connector=aiohttp.TCPConnector(
                limit=0, keepalive_timeout=30, ttl_dns_cache=30, socket_factory=guarded_socket
            ),
            cookie_jar=aiohttp.DummyCookieJar(),
            auto_decompress=False,  # we inflate within a limit
            timeout=aiohttp.ClientTimeout(),
            headers={"User-Agent": "ssp-platform", "Accept-Encoding": "gzip"},
        )


_starting = threading.Lock()


@cache
def _outgoing(pid: int) -> _Outgoing:  # a forked process needs a thread of its own
    return _Outgoing()


def submit(work: Coroutine[Any, Any, T]) -> Future[T]:
    with _starting:
        loop = _outgoing(os.getpid()).loop
    return asyncio.run_coroutine_threadsafe(work, loop)


async def fetch(
    url: str, deadline: float, body: bytes | None = None, headers: Mapping[str, str] | None = None
) -> Reply:
    """GET, or POST if there is a body. It never raises, follows no redirect, and ends by `deadline` (monotonic)."""
    began, content, status = time.monotonic(), b"", 0
    failure: Failure | None = Failure.ERROR
    try:
        session, method = _outgoing(os.getpid()).session, "GET" if body is None else "POST"
        async with (
            asyncio.timeout(deadline - began),
            session.request(method, url, data=body, headers=headers, allow_redirects=False) as answer,
        ):
            if (status := answer.status) in (200, 204):
                content = await _read(answer)
                failure = Failure.TOO_LARGE if len(content) > MAX_ANSWER_BYTES else None
    except TimeoutError:
        failure = Failure.TIMEOUT
    except aiohttp.ClientConnectorError as error:
        failure = (
            Failure.PRIVATE_ADDRESS
            if isinstance(error.os_error, PrivateAddress) or "not a public" in str(error.os_error)
            else Failure.ERROR
        )
    except (aiohttp.ClientError, ApiError, OSError, ValueError, AssertionError):
        pass
    return Reply(b"" if failure else content, failure, time.monotonic() - began, status)


async def _read(answer: aiohttp.ClientResponse) -> bytes:
    content = bytearray()
    while len(content) <= MAX_ANSWER_BYTES and (chunk := await answer.content.readany()):
        content += chunk
    if content and len(content) <= MAX_ANSWER_BYTES and "gzip" in answer.headers.get("Content-Encoding", ""):
        return inflate(bytes(content), MAX_ANSWER_BYTES)
    return bytes(content)
