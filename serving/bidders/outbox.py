"""Win and loss notices. They would double a web worker's HTTP calls, so the drain worker sends them, once each."""

import asyncio
import threading
import time
from collections.abc import Sequence
from concurrent.futures import Future, wait
from contextlib import suppress

from serving import store
from serving.bidders import http
from serving.bidders.notices import at_impression

NOTICE_SECONDS = 2
GATHER_SECONDS = 0.05
MOST_QUEUED = 100_000  # beyond this the oldest are dropped
BATCH, MOST_BATCHES_IN_FLIGHT = 20, 40

_lock = threading.Lock()
_gathered: list[str] = []


def send_later(urls: Sequence[str]) -> None:
    """Several auctions' notices go to Redis together, and none of them waits for it."""
    with _lock:
        if urls and not _gathered:
            threading.Timer(GATHER_SECONDS, _queue).start()
        _gathered.extend(urls)


def _queue() -> None:
    with _lock:
        urls, _gathered[:] = [at_impression(url, None).encode(errors="replace") for url in _gathered], []
    with suppress(*store.FAILURES), store.client().pipeline(transaction=False) as batch:
        batch.rpush(store.NOTICES, *urls).ltrim(store.NOTICES, -MOST_QUEUED, -1).execute()


async def fetch_all(urls: Sequence[str]) -> list[http.Reply]:
    return await asyncio.gather(*(http.fetch(url, time.monotonic() + NOTICE_SECONDS) for url in urls))


def send_queued() -> Future[list[http.Reply]] | None:
    """Start one batch, if any are waiting."""
    urls = store.client().lpop(store.NOTICES, BATCH)
    return http.submit(fetch_all([url.decode() for url in urls])) if urls else None


def send_forever() -> None:
    in_flight: set[Future[list[http.Reply]]] = set()
    while True:
        # Receivers that hang must not use up our sockets.
        in_flight = wait(in_flight, None if len(in_flight) >= MOST_BATCHES_IN_FLIGHT else 0, "FIRST_COMPLETED").not_done
        batch = None
        with suppress(*store.FAILURES):  # the drain reports an outage
            batch = send_queued()
        if batch:
            in_flight.add(batch)
        else:
            time.sleep(GATHER_SECONDS)
