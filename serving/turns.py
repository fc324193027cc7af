"""Lets a few of a tenant's calls run at once, in the order that they came.

Threads that all compete for the interpreter each cost more and finish in any order, so a burst would feed on itself.
"""

import threading
from collections import deque

AT_ONCE = 3  # enough to keep a core busy while some wait for Redis
PATIENCE_SECONDS = 0.25  # then a call goes ahead anyway, since those before it may be stuck


class Turns:
    def __init__(self) -> None:
        self._guard, self._running = threading.Lock(), 0
        self._waiting: deque[threading.Lock] = deque()

    def __enter__(self) -> None:
        with self._guard:
            if self._running < AT_ONCE:
                self._running += 1
                return
            (ticket := threading.Lock()).acquire()
            self._waiting.append(ticket)
        if not ticket.acquire(timeout=PATIENCE_SECONDS):
            with self._guard:
                if ticket in self._waiting:
                    self._waiting.remove(ticket)
                    self._running += 1

    def __exit__(self, *exception: object) -> None:
        with self._guard:
            if self._waiting and self._running <= AT_ONCE:
                self._waiting.popleft().release()  # handed over, so that a newcomer cannot cut in
            else:
                self._running -= 1
