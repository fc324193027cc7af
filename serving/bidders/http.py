"""Calls the URLs that bids name, which we do not trust: notices, and markup."""

import asyncio
import re
import string
import time
from typing import NamedTuple
from urllib.parse import quote

import aiohttp
from yarl import URL

from campaigns.api.bodies import inflate
from campaigns.api.errors import ApiError
from serving.bidders.addresses import guarded_socket, is_refused_address
from serving.bidders.outcomes import Outcome

MAX_ANSWER_BYTES = 2**19
USER_AGENT = "ssp-platform"
_URL_PARTS = re.compile(r"(?P<origin>\w+://[^/?#]*)(?P<target>[^#]*)")


class Fetched(NamedTuple):
    failure: Outcome | None
    status: int = 0
    body: bytes = b""


def fetched_body(status: int, body: bytes, encoding: str) -> Fetched:
    if status in (204, 205) or (200 <= status < 300 and not body):
        return Fetched(None, status)
    if status not in (200, 202):
        return Fetched(Outcome.ERROR, status)
    if 0 < len(body) <= MAX_ANSWER_BYTES and "gzip" in encoding.lower():
        try:
            body = inflate(body, MAX_ANSWER_BYTES)
        except ApiError:
            return Fetched(Outcome.ERROR, status)
    return Fetched(None, status, body) if len(body) <= MAX_ANSWER_BYTES else Fetched(Outcome.TOO_LARGE, status)


def exact_url(written: str) -> URL:
    """Its path and query go out as they were written, since they may be signed. Raises ValueError."""
    parts = _URL_PARTS.match(written)
    if parts is None:
        raise ValueError(f"{written[:40]!r} is not a URL")
    target = parts["target"] if parts["target"].startswith("/") else f"/{parts['target']}"
    return URL(parts["origin"]).with_path(quote(target, safe=string.punctuation), encoded=True)


class HttpClient:
    """Kept-alive connections, for one event loop."""

    def __init__(self) -> None:
        self._session: aiohttp.ClientSession | None = None

    async def get(self, url: str | URL, deadline: float) -> Fetched:
        """It never raises, follows no redirect, and ends by `deadline` (monotonic)."""
        self._session = self._session or _open_session()
        status = 0
        try:
            async with (
                asyncio.timeout(deadline - time.monotonic()),
                self._session.get(url if isinstance(url, URL) else exact_url(url), allow_redirects=False) as answer,
            ):
                status = answer.status
                return fetched_body(status, await _read(answer), answer.headers.get("Content-Encoding", ""))
        except TimeoutError:
            return Fetched(Outcome.TIMEOUT, status)
        except aiohttp.ClientConnectorError as error:
            return Fetched(Outcome.PRIVATE_ADDRESS if is_refused_address(error.os_error) else Outcome.ERROR)
        except (aiohttp.ClientError, OSError, ValueError, AssertionError):
            return Fetched(Outcome.ERROR, status)

    async def close(self) -> None:
        if self._session:
            await self._session.close()


def _open_session() -> aiohttp.ClientSession:
    return aiohttp.ClientSession(
        connector=aiohttp.TCPConnector(limit=0, keepalive_timeout=30, ttl_dns_cache=30, socket_factory=guarded_socket),
        cookie_jar=aiohttp.DummyCookieJar(),
        auto_decompress=False,  # we inflate within a limit
        timeout=aiohttp.ClientTimeout(),
        headers={"User-Agent": USER_AGENT, "Accept-Encoding": "gzip"},
    )


async def _read(answer: aiohttp.ClientResponse) -> bytes:
    """It stops soon after the limit."""
    content = bytearray()
    while len(content) <= MAX_ANSWER_BYTES and (chunk := await answer.content.readany()):
        content += chunk
    return bytes(content)
