"""Calls the real auction and tracking in this process, on a sandbox's clock."""

import heapq
import time
from functools import partial

from serving.auction.answer import claim_for
from serving.auction.auction import run_auction
from serving.auction.context import Arrival, open_auction
from serving.bidders.bidding import Bidding
from serving.bidders.deadline import LONGEST_TMAX, Deadline
from serving.ledger import store
from serving.ledger.reservations import release_expired
from serving.openrtb.request import parse_request
from serving.tenants.snapshot import Snapshot
from serving.tracking.billing import bill
from serving.tracking.links import Claim, Kind
from serving.web.views import worker_thread


class Driver:
    def __init__(self, uid: str) -> None:
        self._uid = uid
        self._events: list[tuple[int, str, Kind, Claim]] = []
        self._loop = worker_thread().loop
        self._worker = worker_thread().worker

    def auction(self, body: bytes, at: int) -> list[Claim]:
        """Of its winners. The events that are due by then come first."""
        self.fire_events(at)
        return self._with_snapshot(partial(self._auction, body, at))

    def expect(self, kind: Kind, claim: Claim, at: int) -> None:
        heapq.heappush(self._events, (at, claim.reference, kind, claim))

    def fire_events(self, now: int) -> None:
        while self._events and self._events[0][0] <= now:
            at, _, kind, claim = heapq.heappop(self._events)
            self._with_snapshot(partial(bill, self._worker.ledger, kind=kind, claim=claim, at=at))

    def release(self) -> None:
        release_expired(store.Keys(self._uid))

    def _with_snapshot(self, act):
        return self._loop.run(self._worker.snapshots.act_on(self._uid, act))

    async def _auction(self, body: bytes, at: int, snapshot: Snapshot) -> list[Claim]:
        worker = self._worker
        request = parse_request(body)
        deadline = Deadline(time.monotonic(), LONGEST_TMAX)
        arrival = Arrival(request=request, deadline=deadline, origin="http://ssp", sandbox_time=at)
        auction = await open_auction(worker.ledger, snapshot, arrival)
        result = await run_auction(auction, worker.ledger, Bidding(worker.exchanges, deadline), worker.outbox)
        return [claim_for(result, winner) for winner in result.winners.values()]
