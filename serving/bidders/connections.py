"""Kept-alive connections to one exchange.

A general HTTP client costs more for each call than the rest of an auction with that bid. Calls to a bidder are all
alike, so this writes a prepared head, and reads the answer with httptools, in callbacks and with no task.
"""

import asyncio
import base64
import gzip
import ssl
import time
from collections.abc import Callable
from typing import cast

import httptools
from yarl import URL

from campaigns.rules.tenant import BidderRule
from serving.bidders.addresses import Host, is_refused_address
from serving.bidders.http import MAX_ANSWER_BYTES, USER_AGENT, Fetched, exact_url, fetched_body
from serving.bidders.outcomes import Outcome

IDLE_SECONDS = 30
MOST_BYTES_READ = 2 * MAX_ANSWER_BYTES  # with the headers and the chunks' framing


class Call:
    """It ends exactly once."""

    def __init__(self, message: bytes, give_up_at: float, on_end: Callable[[Fetched], None]) -> None:
        self.message = message
        self.has_ended = False
        self.abandon: Callable[[], object] | None = None  # stops whatever is working on it
        self._on_end = on_end
        self._timer = asyncio.get_running_loop().call_later(max(give_up_at - time.monotonic(), 0), self._time_out)

    def end(self, fetched: Fetched) -> None:
        if not self.has_ended:
            self.has_ended = True
            self.abandon = None
            self._timer.cancel()
            self._on_end(fetched)

    def _time_out(self) -> None:
        abandon = self.abandon
        self.end(Fetched(Outcome.TIMEOUT))
        if abandon:
            abandon()


class Connections:
    def __init__(self, bidder: BidderRule, tls: Callable[[], ssl.SSLContext]) -> None:
        self._bidder = bidder
        self._tls = tls
        self._head = _head(bidder)
        self._idle: dict[_Connection, None] = {}  # the most recently used is last
        self._opening: set[asyncio.Task[None]] = set()
        self._host: Host | None = None
        self._is_retired = False

    def post(self, body: bytes, give_up_at: float, on_end: Callable[[Fetched], None]) -> None:
        """It follows no redirect, and calls `on_end` by `give_up_at` (monotonic)."""
        if self._head is None:
            on_end(Fetched(Outcome.ERROR))
            return
        if self._bidder.bidder_gzip:
            body = gzip.compress(body, 1)
        call = Call(b"%b%d\r\n\r\n%b" % (self._head, len(body), body), give_up_at, on_end)
        while self._idle:
            connection, _ = self._idle.popitem()
            if connection.is_usable:
                connection.send(call)
                return
            connection.close()
        self.open_for(call)

    def open_for(self, call: Call) -> None:
        opening = asyncio.create_task(self._open(call))
        self._opening.add(opening)
        opening.add_done_callback(self._opening.discard)
        call.abandon = opening.cancel

    async def _open(self, call: Call) -> None:
        url = URL(self._bidder.bidder_url)
        self._host = self._host or Host(url.raw_host or "", url.port or 0)
        is_tls = url.scheme == "https"
        try:
            sock = await self._host.connect()
            _, connection = await asyncio.get_running_loop().create_connection(
                lambda: _Connection(self),
                sock=sock,
                ssl=self._tls() if is_tls else None,
                server_hostname=(url.raw_host or "").rstrip(".") if is_tls else None,
            )
        except (OSError, ValueError) as error:
            call.end(Fetched(Outcome.PRIVATE_ADDRESS if is_refused_address(error) else Outcome.ERROR))
        else:
            connection.send(call)

    def take_back(self, connection: "_Connection") -> None:
        self._idle[connection] = None
        longest_idle = next(iter(self._idle))
        if self._is_retired or not longest_idle.is_usable:  # so the pool shrinks after a rush
            longest_idle.close()

    def forget(self, connection: "_Connection") -> None:
        self._idle.pop(connection, None)

    def retire(self) -> None:
        """Those that are busy are closed when their calls end."""
        self._is_retired = True
        for connection in list(self._idle):
            connection.close()


class _Connection(asyncio.Protocol):
    """One call at a time. The `on_` methods are httptools' callbacks."""

    def __init__(self, pool: Connections) -> None:
        self._pool = pool
        self._parser = httptools.HttpResponseParser(self)
        self._call: Call | None = None
        self._idle_since: float | None = None  # None until it has carried a call
        self._start_answer()

    def _start_answer(self) -> None:
        self._bytes_read = 0
        self._status = 0
        self._chunks: list[bytes] = []
        self._encoding = ""
        self._has_head = False
        self._has_length = False
        self._is_complete = False
        self._stays_open = False

    @property
    def is_usable(self) -> bool:
        return not self._transport.is_closing() and time.monotonic() - (self._idle_since or 0) < IDLE_SECONDS

    def send(self, call: Call) -> None:
        self._call = call
        self._start_answer()
        call.abandon = self.close
        if self._transport.is_closing():
            self._fail(Outcome.ERROR)
        else:
            self._transport.write(call.message)

    def close(self) -> None:
        was_busy = self._call is not None
        self._call = None
        self._pool.forget(self)
        if was_busy:
            self._transport.abort()  # a plain close would wait for an exchange that has stopped reading
        else:
            self._transport.close()

    def connection_made(self, transport: asyncio.BaseTransport) -> None:
        self._transport = cast(asyncio.Transport, transport)

    def data_received(self, data: bytes) -> None:
        self._bytes_read += len(data)
        if self._call is None or self._bytes_read > MOST_BYTES_READ:
            self._fail(Outcome.TOO_LARGE)
            return
        try:
            self._parser.feed_data(data)
        except (httptools.HttpParserError, httptools.HttpParserUpgrade):
            self._stays_open = False
            if not self._is_complete:
                self._fail(Outcome.ERROR)
        if self._is_complete:
            self._finish()

    def connection_lost(self, error: Exception | None) -> None:
        call = self._call
        was_closed_while_idle = self._idle_since is not None and not self._bytes_read
        if call and was_closed_while_idle:
            self.close()
            self._pool.open_for(call)
        elif self._has_head and not self._has_length and error is None:  # then the close ends the body
            self._finish()
        else:
            self._fail(Outcome.ERROR)

    def on_message_begin(self) -> None:
        if self._is_complete:
            raise ValueError("An answer that nothing asked for")

    def on_header(self, name: bytes, value: bytes) -> None:
        name = name.lower()
        if name == b"content-encoding":
            self._encoding = value.decode("latin-1")
        elif name in (b"content-length", b"transfer-encoding"):
            self._has_length = True

    def on_headers_complete(self) -> None:
        self._status = self._parser.get_status_code()
        self._has_head = self._status >= 200  # an interim answer is followed by the real one

    def on_body(self, chunk: bytes) -> None:
        self._chunks.append(chunk)

    def on_message_complete(self) -> None:
        self._is_complete = self._has_head
        self._stays_open = self._has_head and self._parser.should_keep_alive()

    def _finish(self) -> None:
        call = self._call
        fetched = fetched_body(self._status, b"".join(self._chunks), self._encoding)
        if call and self._stays_open:
            self._call = None
            self._idle_since = time.monotonic()
            self._start_answer()
            self._pool.take_back(self)
        else:
            self.close()
        if call:
            call.end(fetched)

    def _fail(self, outcome: Outcome) -> None:
        call = self._call
        self.close()
        if call:
            call.end(Fetched(outcome))


def _head(bidder: BidderRule) -> bytes | None:
    """Up to the value of Content-Length. None if the exchange's settings cannot be written as HTTP."""
    try:
        url = exact_url(bidder.bidder_url)
    except ValueError:
        return None
    headers = {
        "Host": url.host_port_subcomponent,
        "User-Agent": USER_AGENT,
        "Accept": "*/*",
        "Accept-Encoding": "gzip",
        "Content-Type": "application/json",
        "Content-Encoding": "gzip" if bidder.bidder_gzip else "",
        "x-openrtb-version": bidder.openrtb_version,
        "Authorization": bidder.bidder_authorization or _basic_authorization(url),
    }
    lines = [f"POST {url.raw_path_qs} HTTP/1.1", *(f"{name}: {value}" for name, value in headers.items() if value)]
    if url.scheme not in ("http", "https") or not url.raw_host or not all(map(str.isprintable, lines)):
        return None
    return "\r\n".join([*lines, "Content-Length: "]).encode()


def _basic_authorization(url: URL) -> str:
    if url.user is None:
        return ""
    return "Basic " + base64.b64encode(f"{url.user}:{url.password or ''}".encode()).decode()
