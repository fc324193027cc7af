import threading
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, suppress

from serving import turns
from serving.turns import AT_ONCE, Turns


def wait_for_queue(line, length):
    while len(line._waiting) < length:
        time.sleep(0.001)


def test_calls_wait_for_a_free_turn_and_go_in_order(monkeypatch):
    monkeypatch.setattr(turns, "PATIENCE_SECONDS", 60)
    line, order = Turns(), []

    def call(number):
        with suppress(ValueError), line:
            order.append(number)
            raise ValueError  # a failed call passes its turn on too

    with ThreadPoolExecutor(8) as pool, ExitStack() as others:
        for _ in range(AT_ONCE - 1):
            others.enter_context(line)
        with line:
            calls = []
            for number in range(8):
                calls.append(pool.submit(call, number))
                wait_for_queue(line, number + 1)
            assert order == []
        for each in calls:
            each.result(30)
    assert (order, line._running) == (list(range(8)), 0)


def test_stuck_calls_hold_nobody_up_for_ever_and_no_turn_is_lost(monkeypatch):
    monkeypatch.setattr(turns, "PATIENCE_SECONDS", 0.001)
    line, all_inside = Turns(), threading.Barrier(4 * AT_ONCE, timeout=30)

    def call(_):
        with line:
            all_inside.wait()

    with ThreadPoolExecutor(all_inside.parties) as pool:
        list(pool.map(call, range(20 * all_inside.parties)))
    assert (line._running, len(line._waiting)) == (0, 0)
