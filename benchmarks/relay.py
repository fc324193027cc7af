"""The floor with bidders: it parses, calls each through aiohttp, picks the best bid and calls Redis once."""

import asyncio
import os

import aiohttp
import msgspec
import redis.asyncio

SECONDS_FOR_BIDS = 0.088  # as the platform allows at a tmax of 100


class Relay:
    def __rsgi_init__(self, loop):
        loop.run_until_complete(self._start())

    async def _start(self):
        self._urls = os.environ["BIDDER_URLS"].split()
        self._http = aiohttp.ClientSession(connector=aiohttp.TCPConnector(limit=0))
        self._redis = redis.asyncio.from_url(os.environ["RELAY_REDIS_URL"])

    async def _bids_from(self, url, body):
        async with self._http.post(url, data=body) as response:
            answer = msgspec.json.decode(await response.read())
        return [bid for seat in answer["seatbid"] for bid in seat["bid"]]

    async def __rsgi__(self, scope, protocol):
        request = msgspec.json.decode(await protocol())
        body = msgspec.json.encode(request)
        calls = [asyncio.create_task(self._bids_from(url, body)) for url in self._urls]
        answered, _ = await asyncio.wait(calls, timeout=SECONDS_FOR_BIDS)
        bids = [bid for call in answered for bid in call.result()]
        await self._redis.incr("floor")
        if not bids:
            protocol.response_empty(204, [])
            return
        answer = {"id": request["id"], "seatbid": [{"bid": [max(bids, key=lambda bid: bid["price"])]}]}
        protocol.response_bytes(200, [("content-type", "application/json")], msgspec.json.encode(answer))


application = Relay()
