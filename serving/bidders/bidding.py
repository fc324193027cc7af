"""Asks the exchanges for one request's bids, in parallel, and never waits past the deadline."""

import asyncio
import random
import time
from collections.abc import Callable, Sequence
from math import ceil

from campaigns.rules.tenant import BidderRule
from serving.bidders.deadline import Deadline
from serving.bidders.exchanges import Exchanges
from serving.bidders.outcomes import Outcome, Reply
from serving.bidders.outgoing import Invitation, Outgoing
from serving.bidders.sale import Sale
from serving.ledger.store import Keys
from serving.openrtb.bids import Bid, read_markup

SHORTEST_WAIT = 0.005
PASSES_TO_DECIDE = 6  # of the loop, from the last bid to the answer
MOST_KEPT_BACK = 0.25  # of the time that is left
FAIR_SHARE = 0.75  # of its time. An exchange that we left less has not timed out
BIDS_PREVIEWED = 3  # of an answer, for one whose markup would have to be fetched


class Bidding:
    """It outlives an attempt at the auction, so that another attempt asks nobody twice."""

    def __init__(self, exchanges: Exchanges, deadline: Deadline, share_of_calls: float = 1.0) -> None:
        self.deadline = deadline
        self._exchanges = exchanges
        self._share_of_calls = share_of_calls  # under 1 when the worker is overloaded
        self._replies: dict[int, Reply] = {}
        self._markups: dict[tuple[int, int], str] = {}

    @property
    def makes_calls(self) -> bool:
        return self._share_of_calls > 0

    async def ask(
        self, keys: Keys, bidders: Sequence[BidderRule], sale: Sale, could_win: Callable[[Bid], bool]
    ) -> list[Reply]:
        """The replies come in random order, so that no exchange is always the first in a tie."""
        unasked = [bidder for bidder in bidders if bidder.id not in self._replies]
        random.shuffle(unasked)
        if not self.makes_calls:
            self._replies |= {bidder.id: Reply(bidder.id, Outcome.OVERLOADED) for bidder in unasked}
        elif unasked:
            outgoing = Outgoing(sale)
            if invited := await self._invite(keys, unasked, outgoing):
                await self._call(keys, invited, could_win)
        return list(self._replies.values())

    async def _invite(self, keys: Keys, bidders: list[BidderRule], outgoing: Outgoing) -> dict[BidderRule, Invitation]:
        """Whom to call, with what each is sent. Those that are skipped get their outcome."""
        most_calls = ceil(self._share_of_calls * len(bidders))
        invited: dict[BidderRule, Invitation] = {}
        has_time = self._seconds_to_wait() >= SHORTEST_WAIT
        for bidder in bidders:
            invitation = outgoing.invitation_for(bidder)
            if invitation is None:
                self._replies[bidder.id] = Reply(bidder.id, Outcome.NO_CONSENT)
                continue
            if not invitation.imps:
                continue
            refusal: Outcome | None
            if len(invited) >= most_calls:
                refusal = Outcome.OVERLOADED
            elif not has_time:
                refusal = Outcome.NO_TIME
            else:
                refusal = await self._exchanges.gate(keys, bidder).refusal(bidder.calls_per_second)
            if refusal:
                self._replies[bidder.id] = Reply(bidder.id, refusal)
            else:
                invited[bidder] = invitation
        return invited

    def _seconds_to_wait(self) -> float:
        """A busy loop will take longer to decide, so it stops waiting that much sooner."""
        left = max(self.deadline.bids_due - time.monotonic(), 0)
        return left - min(PASSES_TO_DECIDE * self._exchanges.lag.typical, MOST_KEPT_BACK * left)

    async def _call(self, keys: Keys, invited: dict[BidderRule, Invitation], could_win: Callable[[Bid], bool]) -> None:
        seconds = self._seconds_to_wait()
        lag_before = self._exchanges.lag.total
        inbox = _Inbox(len(invited), seconds, could_win)
        for bidder, invitation in invited.items():
            body = invitation.body(tmax=max(int(seconds * 1000), 1))
            self._exchanges.start_call(keys, bidder, body, self.deadline, inbox.receive)
        replies = await inbox.wait()
        usable_seconds = seconds - (self._exchanges.lag.total - lag_before)
        was_fair = usable_seconds >= FAIR_SHARE * (self.deadline.bids_due - self.deadline.began)
        silence = Outcome.TIMEOUT if was_fair else Outcome.OVERLOADED
        for bidder in invited:
            self._replies[bidder.id] = replies.get(bidder.id) or Reply(bidder.id, silence, seconds)

    async def fetch_markup(self, bid: Bid, url: str) -> str:
        """Blank if it does not come in time."""
        key = bid.exchange_id, bid.number
        if key not in self._markups and time.monotonic() < self.deadline.markup_due:
            fetched = await self._exchanges.http.get(url, self.deadline.markup_due)
            self._markups[key] = read_markup(fetched.body.decode(errors="replace"))
        return self._markups.get(key, "")


class _Inbox:
    """Takes replies until all have come, or the time is up."""

    def __init__(self, expected: int, seconds: float, could_win: Callable[[Bid], bool]) -> None:
        self._expected = expected
        self._could_win = could_win
        self._replies: dict[int, Reply] = {}
        self._closes_at = time.monotonic() + seconds
        self._loop = asyncio.get_running_loop()
        self._closed: asyncio.Future[None] = self._loop.create_future()
        self._timers = [self._loop.call_later(seconds, self._close)]

    async def wait(self) -> dict[int, Reply]:
        await self._closed
        return self._replies

    def receive(self, reply: Reply) -> None:
        if self._closed.done():
            return
        self._replies[reply.exchange_id] = reply
        if len(self._replies) == self._expected:
            self._close()
        elif any(not bid.markup and self._could_win(bid) for bid in reply.bids[:BIDS_PREVIEWED]):
            # If it wins, its markup has to be fetched, which should take about as long as its bid did.
            left = max(self._closes_at - time.monotonic(), 0)
            fetching = min(reply.seconds + SHORTEST_WAIT, left / 2)
            self._timers.append(self._loop.call_later(left - fetching, self._close))

    def _close(self) -> None:
        for timer in self._timers:
            timer.cancel()
        self._timers.clear()
        if not self._closed.done():
            self._closed.set_result(None)
