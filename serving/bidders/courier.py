"""Sends the outbox's win and loss notices, once each."""

import asyncio
import time
from collections import deque
from contextlib import suppress

from yarl import URL

from serving.bidders.http import HttpClient, exact_url
from serving.bidders.outbox import GATHER_SECONDS
from serving.ledger import store
from serving.ledger.connection import Redis

NOTICE_SECONDS = 2
BATCH = 500
MOST_IN_FLIGHT = 600
MOST_IN_FLIGHT_FOR_A_HOST = 60
MOST_WAITING_FOR_A_HOST = 10_000
MOST_LANES = 200  # further hosts share one
_SHARED_LANE = ""


class _Lane:
    def __init__(self) -> None:
        self.waiting: deque[URL] = deque(maxlen=MOST_WAITING_FOR_A_HOST)
        self.senders: set[asyncio.Task[None]] = set()


class Courier:
    """Each host has a lane, so that one that hangs holds up only its own notices."""

    def __init__(self, redis: Redis, http: HttpClient) -> None:
        self._redis = redis
        self._http = http
        self._lanes: dict[str, _Lane] = {}
        self._sockets = asyncio.Semaphore(MOST_IN_FLIGHT)

    async def send_forever(self) -> None:
        while True:
            with suppress(*store.FAILURES):  # the drain reports an outage
                await self.send_queued()
            await asyncio.sleep(GATHER_SECONDS)

    async def send_queued(self) -> None:
        """Sets going all that the outbox holds."""
        while urls := await self._redis.execute("LPOP", store.NOTICES, BATCH):
            self._lanes = {host: lane for host, lane in self._lanes.items() if lane.senders}
            for url in urls:
                with suppress(ValueError):  # it is no URL, so nobody can be told
                    self._add(exact_url(url.decode()))

    def _add(self, url: URL) -> None:
        host = f"{url.host}:{url.port}"
        if host not in self._lanes and len(self._lanes) >= MOST_LANES:
            host = _SHARED_LANE
        lane = self._lanes.get(host) or self._lanes.setdefault(host, _Lane())
        lane.waiting.append(url)
        if len(lane.senders) < MOST_IN_FLIGHT_FOR_A_HOST:
            lane.senders.add(asyncio.create_task(self._send(lane)))

    async def _send(self, lane: _Lane) -> None:
        try:
            while lane.waiting:
                url = lane.waiting.popleft()
                async with self._sockets:
                    await self._http.get(url, time.monotonic() + NOTICE_SECONDS)
        finally:
            lane.senders.discard(asyncio.current_task())
