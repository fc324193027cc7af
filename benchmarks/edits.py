"""What one edit costs the calls of a large tenant: python -m benchmarks.edits [CAMPAIGNS [AUCTIONS_A_SECOND]]"""

import sys
import time
from collections import defaultdict
from concurrent.futures import ThreadPoolExecutor
from itertools import product

import httpx
import numpy as np

from benchmarks.harness import scratch_platform
from benchmarks.load import Web, one_worker
from benchmarks.subjects import Subject
from ssp_platform.terminal import print_table

ROUNDS = 5
SECONDS = 2  # of auctions around each edit
LOAD_STARTS_IN = 1.2  # seconds: it has a process of its own


class Editor:
    """Edits through the management API, as a user would."""

    def __init__(self, web: Web, subject: Subject) -> None:
        from campaigns.models import Ad, ApiKey
        from campaigns.tenancy import tenant_scope

        with tenant_scope(subject.tenant.pk):
            key = ApiKey(name="o", role="operator").issue()
            self._ads = list(Ad.objects.select_related("campaign__budget").order_by("pk")[:ROUNDS])
        self._subject = subject
        self._http = httpx.Client(base_url=web.url, headers={"Authorization": f"Bearer {key}"}, trust_env=False)

    def edits(self, round_number: int) -> dict[str, tuple[str, dict] | None]:
        ad = self._ads[round_number]
        campaign = ad.campaign
        return {
            "None": None,
            "A campaign's price": (f"campaigns/{campaign.pk}", {"cpm": str(100 + round_number)}),
            "Its targeting": (f"campaigns/{campaign.pk}", {"targeting": {"hour": {"exclude": ["3"]}}}),
            "A budget's amount": (f"budgets/{campaign.budget_id}", {"amount": "9000000"}),
            "Pausing an ad": (f"ads/{ad.pk}", {"paused": True}),
            "Pausing an advertiser": (f"advertisers/{campaign.budget.advertiser_id}", {"paused": True}),
        }

    def apply(self, route: str, body: dict) -> float:
        """Seconds until an auction has been answered under it. The ledger refuses any that goes by the old rules."""
        auction = self._subject.auction
        began = time.monotonic()
        self._http.patch(f"/api/v1/{route}", json=body).raise_for_status()
        self._http.post(auction.path, json=auction.bodies[0]).raise_for_status()
        return time.monotonic() - began


def main(campaigns: int = 10_000, rate: int = 400) -> None:
    with scratch_platform() as scratch, one_worker(scratch) as web, ThreadPoolExecutor(1) as beside:
        subject = Subject(campaigns)
        editor = Editor(web, subject)
        web.at_rate(subject.auction, 1, 1)
        web.peak(subject.auction, 2)
        subject.plan()
        editor.apply(*editor.edits(0)["A budget's amount"])  # the console's first call is slow
        longest = defaultdict(list)
        applied = defaultdict(list)
        for round_number, name in product(range(ROUNDS), editor.edits(0)):
            load = beside.submit(web.at_rate, subject.auction, rate, SECONDS)
            time.sleep(LOAD_STARTS_IN)
            edit = editor.edits(round_number)[name]
            applied[name].append(editor.apply(*edit) if edit else 0)
            longest[name].append(load.result().max())
        rows = [
            [name, f"{np.median(times):.1f}", f"{max(times):.1f}", f"{max(applied[name]):.2f}"]
            for name, times in longest.items()
        ]
        columns = ["Edit", "Longest call, ms: median round", "Worst round", "Applied in, s: worst round"]
        print_table(f"One edit among {campaigns:,} campaigns, at {rate} auctions a second", columns, rows)


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
