"""Upgrades a large database of f1d0e6c while ads are served: python -m benchmarks.upgrade [PLACEMENTS [DAYS]]

All of f1d0e6c runs, its drain too, until today's code has migrated and started. Then its old records are packed.
It fails if a call does, if an event is lost, or if a report differs from f1d0e6c's own.
"""

import re
import sys
import threading
import time
from collections import Counter
from contextlib import ExitStack, suppress
from datetime import UTC, datetime, timedelta

import httpx

from benchmarks.first_release import Code, first_release
from ssp_platform.services import free_port
from tests.releases.shapes import lost_values

CAMPAIGNS = 100
ADVERTISERS = 2  # of 10, that have delivered
GROUPINGS = ("day,advertiser", "campaign,country", "app", "hour,advertiser", "hour,ad,app,country&app=7&ad={ad}")
REQUEST = {
    "id": "1",
    "imp": [{"id": "1", "tagid": "unit0", "banner": {"w": 320, "h": 50}}],
    "app": {"bundle": "com.app0"},
    "device": {"os": "ios", "geo": {"country": "USA"}},
}


class Traffic(threading.Thread):
    """Each auction's impression is fired a call later, so some links cross from one release to the other."""

    def __init__(self, url: str, key: str) -> None:
        super().__init__(daemon=True)
        self.url = url
        self.outcomes: Counter[str] = Counter()
        self.stopping = threading.Event()
        self._client = httpx.Client(headers={"Authorization": f"Bearer {key}", "User-Agent": "Mozilla/5.0"}, timeout=30)

    def run(self) -> None:
        path = None
        while not self.stopping.wait(0.05):
            try:
                if path:
                    self.outcomes[self._client.get(self.url + path).headers["X-Tracking-Result"]] += 1
                answer = self._client.post(f"{self.url}/openrtb2/auction", json=REQUEST).raise_for_status().json()
                path = httpx.URL(answer["seatbid"][0]["bid"][0]["burl"]).path
                self.outcomes["placed"] += 1
            except (httpx.HTTPError, KeyError, ValueError) as error:
                self.outcomes[repr(error)[:80]] += 1


def start(code: Code, stack: ExitStack) -> str:
    port = free_port()
    stack.enter_context(code.running("up", "--port", str(port)))
    url = f"http://127.0.0.1:{port}"
    for _ in range(600):
        with suppress(httpx.TransportError):
            if httpx.get(f"{url}/readyz", timeout=60).is_success:
                return url
        time.sleep(0.5)
    raise SystemExit("The platform did not start.")


def questions() -> list[str]:
    from benchmarks.busy_market import rows_of

    [(ad, advertiser)] = rows_of(
        "SELECT ad_id, advertiser_id FROM campaigns_addelivery "
        "JOIN campaigns_budget budget ON budget.id = budget_id LIMIT 1"
    )
    [(reference, record)] = rows_of("SELECT reference, id FROM campaigns_placement ORDER BY id OFFSET 5000 LIMIT 1")
    today = datetime.now(UTC).date()
    days = f"from={today - timedelta(days=200)}&to={today - timedelta(days=1)}"
    return [
        *(f"reports/delivery?{days}&group_by={grouping.format(ad=ad)}" for grouping in GROUPINGS),
        f"reports/statement?month={today - timedelta(days=40):%Y-%m}&advertiser={advertiser}",
        *(f"reports/{log}?reference={reference}" for log in ("placements", "events")),
        *(f"reports/{log}/{record}" for log in ("placements", "events")),
    ]


def answers(url: str, key: str, routes: list[str]) -> dict[str, object]:
    found = {}
    with httpx.Client(base_url=f"{url}/api/v1/", headers={"Authorization": f"Bearer {key}"}, timeout=300) as client:
        for route in routes:
            response = client.get(route).raise_for_status()
            found[route] = response.json()
            print(f"  {response.elapsed.total_seconds():6.2f} s  {route}")
    return found


def stored_counts() -> tuple[int, ...]:
    """Of placements, and of events."""
    from benchmarks.busy_market import rows_of

    packed = dict(rows_of("SELECT log, sum(size) FROM campaigns_recordpack GROUP BY log"))
    return tuple(
        rows_of(f"SELECT count(*) FROM campaigns_{log}")[0][0] + packed.get(log, 0) for log in ("placement", "event")
    )


def main(placements: int = 1_000_000, days: int = 20) -> None:
    with first_release(CAMPAIGNS) as (first, today, keys), ExitStack() as of_first, ExitStack() as of_today:
        from benchmarks.busy_books import add_first_totals, add_single_rows, slices
        from benchmarks.busy_market import rows_of
        from serving.ledger import store

        add_single_rows(placements, first_days_ago=80, last_days_ago=1)
        add_first_totals(slices(range(1, 121, 120 // days), ADVERTISERS, shown=36, of_each="app"))
        rows_of("VACUUM ANALYZE")
        store.client().flushall()  # so that the ledger is built from these books
        [(hourly,)] = rows_of("SELECT count(*) FROM campaigns_addelivery")
        print(f"{placements:,} placements, as many events, and {hourly:,} hourly totals by ad. f1d0e6c answers:")
        routes = questions()
        traffic = Traffic(start(first, of_first), keys["supply"])
        expected = answers(traffic.url, keys["operator"], routes)
        traffic.start()

        log = today.ssp("migrate", "--verbosity=2")
        steps = {name: float(seconds) for name, seconds in re.findall(r"Applying (\S+)\.\.\. OK \(([\d.]+)s\)", log)}
        undrained = sum(list(steps.values())[list(steps).index("campaigns.0011_publishers") :])
        print(f"Migrated in {sum(steps.values()):.0f} s, of which {undrained:.0f} s with no drain. The longest steps:")
        print(*(f"  {seconds:6.1f} s  {name}" for name, seconds in Counter(steps).most_common(4)), sep="\n")
        traffic.url = start(today, of_today)
        time.sleep(1)  # for the call in flight
        of_first.close()
        print("After the migration:")
        assert not lost_values(expected, answers(traffic.url, keys["operator"], routes))

        began = time.monotonic()
        today.ssp("compact")
        print(f"Packed and folded in {time.monotonic() - began:.0f} s. Then:")
        assert not lost_values(expected, answers(traffic.url, keys["operator"], routes))
        traffic.stopping.set()
        traffic.join()
        print(today.ssp("reconcile"), dict(traffic.outcomes))
        assert set(traffic.outcomes) == {"placed", "counted"}
        assert stored_counts() == (placements + traffic.outcomes["placed"], placements + traffic.outcomes["counted"])
        print("No call failed, no event was lost, and every report is as it was.")


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
