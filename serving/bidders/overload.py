"""Keeps a busy worker on time: some auctions go on with stored campaigns alone, rather than all being late."""

import threading
from collections.abc import Iterator
from contextlib import contextmanager

# Fewer than the web server's threads, so that slow bidders can never hold them all.
MOST_WAITING, MOST_FOR_A_TENANT = 52, 32
LAG_SHARE = 0.05  # of an auction's time: calls that wait longer than this to be sent are lagging
SPELL_SECONDS = 0.25  # lagging for less is a burst, which clears by itself
LONGEST_REST = 0.05
LAG_HALF_LIFE = 2.0  # seconds
MOST_KEPT_BACK = 0.25  # of the time that an auction has left

waiting = threading.BoundedSemaphore(MOST_WAITING)
_waiting_by_tenant: dict[str, threading.BoundedSemaphore] = {}


def waiting_of(tenant_uid: str) -> threading.BoundedSemaphore:
    return _waiting_by_tenant.setdefault(tenant_uid, threading.BoundedSemaphore(MOST_FOR_A_TENANT))


@contextmanager
def place_in(places: threading.BoundedSemaphore) -> Iterator[bool]:
    is_taken = places.acquire(blocking=False)
    try:
        yield is_taken
    finally:
        if is_taken:
            places.release()


class Strain:
    """Once calls keep lagging, each lag is followed by a rest as long, in which nobody is called."""

    def __init__(self) -> None:
        self._first = self._latest = self.rests_until = float("-inf")
        self._worst = 0.0  # as of `_latest`

    def kept_back(self, now: float, left: float) -> float:
        """Deciding will be held up as the calls lately were, so the wait for bids must end that much sooner."""
        return min(self._faded_worst(now), MOST_KEPT_BACK * max(left, 0))

    def _faded_worst(self, now: float) -> float:
        return self._worst * 2 ** (min(self._latest - now, 0) / LAG_HALF_LIFE)

    def record(self, now: float, lag: float, allowed: float) -> None:
        if lag > LAG_SHARE * allowed:
            self._worst = max(self._faded_worst(now), min(lag, LONGEST_REST))
            if now - self._latest > SPELL_SECONDS:
                self._first = now
            self._latest = now
            if now - self._first > SPELL_SECONDS:
                self.rests_until = now + min(lag, LONGEST_REST)


strain = Strain()
