"""One web worker against a bare DRF view, on real servers: make bench [ARGS='SECONDS_A_ROUND [MOST_CAMPAIGNS]']"""

import gc
import shutil
import sys
import threading
from collections import defaultdict
from itertools import product

import numpy as np

from benchmarks.harness import scratch_platform
from benchmarks.load import Target, Web, one_worker, wsgi_worker
from benchmarks.subjects import Subject, redis_cpu_seconds
from ssp_platform.terminal import print_table

ROUNDS = 7
USUAL = "100 campaigns"
EVERY_FEATURE = "100 campaigns, every feature"
THOUSAND = "1,000 campaigns"
SINGLE = "One posted offer"
BATCH = "Batches of 100 offers"

Cases = dict[str, tuple[Subject, Target]]


def report_peaks(web: Web, floor_view: Web, cases: Cases, seconds: int) -> dict[str, np.ndarray]:
    """The cases take turns, since a shared machine's speed drifts. Gives each one's rate in each round."""
    rounds = defaultdict(list)
    for _, (name, (subject, target)) in product(range(ROUNDS), cases.items()):
        floor = floor_view.peak(target, seconds)
        before = redis_cpu_seconds()
        peak = web.peak(target, seconds)
        redis_microseconds = 1e6 * (redis_cpu_seconds() - before) / peak.requests
        ratio = peak.right_per_second / floor.per_second
        share_right = peak.right_per_second / peak.per_second
        rounds[name].append([peak.right_per_second, ratio, share_right, peak.cpu_microseconds, redis_microseconds])
        subject.drain()
    rows = []
    for name, figures in rounds.items():
        ratios = np.array(figures)[:, 1]
        medians = map(format, np.median(figures, axis=0), (",.0f", ".2f", ".1%", ",.0f", ",.0f"))
        rows.append([name, *medians, f"{ratios.min():.2f} to {ratios.max():.2f}"])
    columns = ["Case", "A second", "Against the floor", "Right", "CPU µs", "Redis µs", "Ratios of the rounds"]
    print_table("One web worker at peak load: medians", columns, rows)
    return {name: np.array(figures)[:, 0] for name, figures in rounds.items()}


def report_latency(web: Web, floor_view: Web, cases: Cases, seconds: int) -> None:
    """Each round measures its own peak first. The floor shows the machine's own tail."""
    loads = {name: (web, *case) for name, case in cases.items() if name != BATCH}
    loads["The floor"] = (floor_view, *cases[USUAL])
    rounds = defaultdict(list)
    for _, (name, (server, subject, target)) in product(range(ROUNDS // 2), loads.items()):
        rate = server.peak(target, 1).per_second / 2
        stop = threading.Event()
        publisher = threading.Thread(target=subject.republish, args=[stop])
        publisher.start()
        rounds[name].append(server.at_rate(target, rate, 2 * seconds))
        stop.set()
        publisher.join()
    rows = [
        [name, *(f"{ms:.1f}" for ms in np.percentile(np.concatenate(times), [50, 99, 100]))]
        for name, times in rounds.items()
    ]
    title = "Milliseconds at half of peak, with a new plan every second"
    print_table(title, ["Case", "Median", "99%", "Longest"], rows)


def main(seconds: int = 2, most_campaigns: int = 100_000) -> None:
    if not shutil.which("wrk"):
        sys.exit("This needs the load tool wrk, which most package managers have.")
    with (
        scratch_platform() as scratch,
        one_worker(scratch) as web,
        wsgi_worker(scratch, "benchmarks.floor:application") as floor_view,
    ):
        most = f"{most_campaigns:,} campaigns"
        subjects = {USUAL: Subject(100), EVERY_FEATURE: Subject(100, "Every feature"), THOUSAND: Subject(1000)}
        subjects[EVERY_FEATURE].use_every_feature()
        subjects[most] = Subject(most_campaigns, "Most")
        cases = {name: (subject, subject.auction) for name, subject in subjects.items()}
        small = subjects[USUAL]
        cases |= {SINGLE: (small, small.single), BATCH: (small, small.batch)}
        print(f"The first call among {most} took {web.at_rate(subjects[most].auction, 1, 1)[0] / 1000:.1f} s")
        for _, target in cases.values():
            web.peak(target, 2)
        for subject in subjects.values():
            subject.plan()
        gc.freeze()
        rates = report_peaks(web, floor_view, cases, seconds)
        print(f"{most} against 1,000: {np.median(rates[most] / rates[THOUSAND]):.2f}")
        report_latency(web, floor_view, cases, seconds)
        print(f"The worker holds {web.worker.memory_info().rss / 2**20:.0f} MB")


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
