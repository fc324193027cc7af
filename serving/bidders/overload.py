"""Keeps a busy worker on time: some auctions go on with stored campaigns alone, rather than all being late."""

import threading
from collections.abc import Iterator
from contextlib import contextmanager

# Fewer than the web server's threads, so that slow bidders can never hold them all.
MOST_WAITING, MOST_FOR_A_TENANT = 52, 32
LAG_SHARE = 0.05  # of an auction's time: calls that wait longer than this to be sent are lagging
SPELL_SECONDS = 0.25  # lagging for less is a burst, which clears by itself
LONGEST_REST = 0.05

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

    def record(self, now: float, lag: float, allowed: float) -> None:
        if lag > LAG_SHARE * allowed:
            if now - self._latest > SPELL_SECONDS:
                self._first = now
            self._latest = now
            if now - self._first > SPELL_SECONDS:
                self.rests_until = now + min(lag, LONGEST_REST)


strain = Strain()
