"""One tenant's drain against its Redis node, side by side: python -m benchmarks.drain [CALLS_A_ROUND]

A web worker serves real calls while Redis's CPU is counted. The drain then stores them, while its own CPU and
PostgreSQL's are counted. It keeps up if it takes less time than Redis did.

One worker cannot fill a node, so Redis is paused again and again, and takes the calls in bursts, as a full one does.
"""

import asyncio
import random
import sys
import time
from collections.abc import Iterator
from typing import NamedTuple

import aiohttp
import numpy as np
import psutil

from benchmarks.harness import COUNTRIES, SYSTEMS, scratch_platform
from benchmarks.load import one_worker
from benchmarks.subjects import redis_cpu_seconds
from ssp_platform.terminal import print_table

ROUNDS = 3
CAMPAIGNS = 1000
CONNECTIONS = 128
PAUSE_MILLISECONDS = 150
OFFER = {"advertiser": "a0", "ad": "ad1", "imp_price": "0.001", "ctr": 0.0029, "ctr_price": "0.19", "cost": "0.0002"}


class Seconds(NamedTuple):
    redis: float
    python: float
    postgres: float
    elapsed: float


class Bench:
    def __init__(self, url: str) -> None:
        from benchmarks.busy_market import BusyMarket, make_tenant, rows_of
        from campaigns.models import Advertiser, ApiKey, Budget, Exchange
        from campaigns.tenancy import tenant_scope

        self._url = url
        self._rng = random.Random(0)
        self.tenant = make_tenant(CAMPAIGNS)
        with tenant_scope(self.tenant.pk):
            exchange = Exchange.objects.create(name="x")
            payer = Advertiser.objects.get(name="a0")
            today = self.tenant.today()
            Budget.objects.create(exchange=exchange, advertiser=payer, amount=10**13, start_date=today, pacing="asap")
            self._poster = ApiKey(name="x", role="exchange", exchange=exchange).issue()
            self._supply = ApiKey(name="s", role="supply").issue()
        self.market = BusyMarket()
        [(backend,)] = rows_of("SELECT pg_backend_pid()")
        self._postgres = psutil.Process(backend)

    async def post_batch(self, session: aiohttp.ClientSession) -> None:
        offers = [OFFER | {"bid": f"0.00{self._rng.randrange(2000, 7000)}"} for _ in range(100)]
        answer = await self._post(session, "/api/v1/placements", self._poster, {"offers": offers})
        assert all(decision["placed"] for decision in answer["decisions"])

    async def run_auction(self, session: aiohttp.ClientSession) -> None:
        """In any of the market's ad units, countries and devices. Its ad is shown, and one in a hundred clicked."""
        from benchmarks.busy_market import APPS, CLICK_RATE, DEVICE_TYPES, UNITS_OF_AN_APP

        rng = self._rng
        request = {
            "id": "1",
            "imp": [{"id": "1", "tagid": f"unit{rng.randrange(UNITS_OF_AN_APP)}", "banner": {"w": 320, "h": 50}}],
            "app": {"bundle": f"com.app{rng.randrange(APPS)}"},
            "device": {
                "os": rng.choice(SYSTEMS),
                "devicetype": rng.choice(DEVICE_TYPES),
                "geo": {"country": rng.choice(COUNTRIES)},
            },
        }
        answer = await self._post(session, "/openrtb2/auction", self._supply, request)
        links = answer["seatbid"][0]["bid"][0]["ext"]["tracking"]
        for kind in ["impression", "click"] if rng.random() < CLICK_RATE else ["impression"]:
            async with session.get(links[kind], allow_redirects=False) as response:
                assert response.headers["X-Tracking-Result"] == "counted"

    async def _post(self, session: aiohttp.ClientSession, path: str, key: str, body: dict) -> dict:
        async with session.post(self._url + path, json=body, headers={"Authorization": f"Bearer {key}"}) as response:
            assert response.status == 200, await response.text()
            return await response.json()

    def serve(self, call, count: int) -> float:
        """Gives Redis's seconds of CPU."""

        async def take_turns(session: aiohttp.ClientSession, turns: Iterator[int]) -> None:
            for _ in turns:
                await call(session)

        async def send_all() -> None:
            turns = iter(range(count))
            pausing = asyncio.create_task(keep_pausing_redis())
            connector = aiohttp.TCPConnector(limit=CONNECTIONS)
            async with aiohttp.ClientSession(connector=connector, headers={"User-Agent": "Mozilla/5.0"}) as session:
                await asyncio.gather(*(take_turns(session, turns) for _ in range(CONNECTIONS)))
            pausing.cancel()

        before = redis_cpu_seconds()
        asyncio.run(send_all())
        return redis_cpu_seconds() - before

    def drain(self, redis_seconds: float) -> Seconds:
        from campaigns.tenancy import tenant_scope
        from serving.books.drain import drain_all

        before = self._clocks()
        with tenant_scope(self.tenant.pk):
            drain_all(self.tenant)
        return Seconds(redis_seconds, *(self._clocks() - before))

    def _clocks(self) -> np.ndarray:
        return np.array([time.process_time(), sum(self._postgres.cpu_times()[:2]), time.perf_counter()])


async def keep_pausing_redis() -> None:
    from serving.ledger import store

    while True:
        await asyncio.to_thread(store.client().client_pause, PAUSE_MILLISECONDS)
        await asyncio.sleep(PAUSE_MILLISECONDS / 1000)
        await asyncio.to_thread(store.client().ping)


def as_row(name: str, rounds: list[Seconds], count: int) -> list[str]:
    """The first round makes the hour's rows, and is left out."""
    each = Seconds(*np.median(rounds[1:], axis=0) * 1e6 / count)
    shares = [(each.python + each.postgres) / each.redis, each.elapsed / each.redis]
    return [name, *(f"{microseconds:.1f}" for microseconds in each), *(f"{share:.2f}" for share in shares)]


def main(calls: int = 20_000) -> None:
    with scratch_platform() as scratch, one_worker(scratch) as web:
        from campaigns.units import instants

        bench = Bench(web.url)
        batches = calls // 10
        posted = []
        auctions = []
        scattered = []
        for _ in range(1 + ROUNDS):
            posted.append(bench.drain(bench.serve(bench.post_batch, batches)))
            auctions.append(bench.drain(bench.serve(bench.run_auction, calls)))
            bench.market.append(bench.market.entries(calls, instants.now(), per_second=8000))
            scattered.append(bench.drain(auctions[-1].redis))
        print_table(
            "Microseconds for each, and the drain's against Redis's",
            ["Case", "Redis CPU", "Python CPU", "PostgreSQL CPU", "Elapsed", "CPU / Redis", "Elapsed / Redis"],
            [
                as_row("A posted offer, in batches of 100", posted, 100 * batches),
                as_row("An auction and its events", auctions, calls),
                as_row("The same, with 1,000 even winners (modelled)", scattered, calls),
            ],
        )


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
