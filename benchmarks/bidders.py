"""Auctions with five bidders that answer in 40 ms: python -m benchmarks.bidders [SECONDS_A_ROUND]

It measures the peak against a bare relay's, half of that peak, loads past it, and one tenant beside another's flood.
Needs wrk.
"""

import sys
import time
from collections import Counter, defaultdict
from concurrent.futures import ThreadPoolExecutor
from itertools import product

import httpx
import numpy as np

from benchmarks.harness import scratch_platform
from benchmarks.load import TMAX, Web, bare_relay, one_worker, running, simulated_exchange
from benchmarks.subjects import Subject, bidder_url
from ssp_platform import services
from ssp_platform.terminal import print_table

USUAL = "100 campaigns"
EVERY_FEATURE = "Every feature"
DELAY = 40
NEVER = 10**7
CAMPAIGNS = 100
ROUNDS = 5
CONNECTIONS = 40
TOO_MANY_CONNECTIONS = (64, 128)
STEADY_COLUMNS = ["Median ms", "99% ms", "Within tmax", "Good bids taken"]


def steady(web: Web, subject: Subject, rate: float, seconds: int) -> list[str]:
    before = subject.calls(DELAY)
    times = web.at_rate(subject.auction, rate, seconds)
    calls = subject.calls(DELAY) - before
    percentiles = [f"{ms:.0f}" for ms in np.percentile(times, [50, 99])]
    return [*percentiles, f"{np.mean(times <= TMAX):.1%}", f"{share_taken(calls):.1%}"]


def share_taken(calls: Counter[str]) -> float:
    return (calls["bid"] + calls["won"]) / calls.total()


def report_peaks(web: Web, relay: Web, subjects: dict[str, Subject], seconds: int) -> dict[str, float]:
    """Gives each one's live wins a second."""
    rounds = defaultdict(list)
    for _, (name, subject) in product(range(ROUNDS), subjects.items()):
        floor = relay.peak(subject.auction, seconds, CONNECTIONS)
        before = subject.calls(DELAY)
        peak = web.peak(subject.auction, seconds, CONNECTIONS)
        time.sleep(1)  # for the notices
        taken = share_taken(subject.calls(DELAY) - before)
        ratio = peak.live_per_second / floor.live_per_second
        rounds[name].append([peak.live_per_second, floor.live_per_second, ratio, taken, peak.cpu_microseconds])
    medians = {name: np.median(figures, axis=0) for name, figures in rounds.items()}
    rows = [[name, *map(format, row, (".0f", ".0f", ".2f", ".1%", ",.0f"))] for name, row in medians.items()]
    columns = ["Case", "Live wins a second", "The relay's", "Against it", "Good bids taken", "CPU µs"]
    print_table(f"On {CONNECTIONS} connections: medians", columns, rows)
    return {name: row[0] for name, row in medians.items()}


def report_half_of_peak(web: Web, subjects: dict[str, Subject], peaks: dict[str, float], seconds: int) -> None:
    rows = []
    for name, subject in subjects.items():
        rate = peaks.get(name, peaks[USUAL]) / 2
        web.at_rate(subject.auction, rate / 2, 3)  # opens connections
        rows.append([name, f"{rate:.0f}", *steady(web, subject, rate, seconds)])
    print_table("At half of the peak", ["Case", "A second", *STEADY_COLUMNS], rows)


def report_overload(web: Web, subject: Subject, seconds: int) -> None:
    rows = []
    for connections in TOO_MANY_CONNECTIONS:
        before = subject.calls(DELAY)
        peak = web.peak(subject.auction, seconds, connections)
        time.sleep(1)  # for the auctions that were under way
        taken = share_taken(subject.calls(DELAY) - before)
        figures = (peak.per_second, peak.live_per_second, peak.slowest_percent_ms)
        rows.append([str(connections), *(f"{figure:.0f}" for figure in figures), f"{taken:.0%}"])
    columns = ["Connections", "Auctions a second", "Live wins a second", "99% ms", "Good bids taken"]
    print_table("Past the peak", columns, rows)


def report_neighbours(web: Web, quiet: Subject, loud: Subject, seconds: int) -> None:
    def read_schema() -> None:
        stop_at = time.monotonic() + seconds + 2
        while time.monotonic() < stop_at:
            httpx.get(f"{web.url}/api/schema", trust_env=False, timeout=60).raise_for_status()

    floods = {
        "Auctions on 128 connections": lambda: web.peak(loud.auction, seconds + 2, 128),
        "Batches of 100 offers on 32": lambda: web.peak(loud.batch, seconds + 2, 32),
        "Slow console work": read_schema,
    }
    rows = []
    with ThreadPoolExecutor(1) as beside:
        for name, flood in floods.items():
            flooding = beside.submit(flood)
            rows.append([name, *steady(web, quiet, 20, seconds)])
            flooding.result()
            loud.drain()
    print_table("20 auctions a second, beside another's flood", ["Flood", *STEADY_COLUMNS], rows)


def with_bidders(name: str, url: str, delays: list[int], *, loss_notices: bool = False) -> Subject:
    subject = Subject(CAMPAIGNS, name)
    subject.add_bidders(url, delays, loss_notices)
    return subject


def main(seconds: int = 3) -> None:
    five = [DELAY] * 5
    with (
        scratch_platform() as scratch,
        simulated_exchange() as url,
        one_worker(scratch) as web,
        bare_relay(scratch, [bidder_url(url, delay) for delay in five]) as relay,
        running(services.worker("drain")),  # which also sends the notices
    ):
        subjects = {name: with_bidders(name, url, five) for name in (USUAL, EVERY_FEATURE)}
        subjects[EVERY_FEATURE].use_every_feature()
        for server, subject in product((web, relay), subjects.values()):
            server.peak(subject.auction, 2, CONNECTIONS)
        peaks = report_peaks(web, relay, subjects, seconds)
        harder = {
            "With loss notices": with_bidders("Losses", url, five, loss_notices=True),
            "A sixth never answers": with_bidders("Silent", url, [*five, NEVER]),
        }
        report_half_of_peak(web, subjects | harder, peaks, 5 * seconds)
        report_overload(web, subjects[USUAL], 2 * seconds)
        report_neighbours(web, subjects[EVERY_FEATURE], subjects[USUAL], 2 * seconds)


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
