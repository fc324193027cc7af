"""A new tenant on a running platform, set up through its API as an operator would."""

import json
from decimal import Decimal
from itertools import count

from tests.support.live import eventually

_numbers = count()


class LiveTenant:
    def __init__(self, platform):
        self.platform = platform
        name = f"tenant{next(_numbers)}"
        self.credentials = json.loads(platform.ssp("createtenant", name, "--operator", name).stdout)
        self.key = self.credentials["operator_key"]
        self.supply_key = self.make("keys", name="page", role="supply")["key"]
        self.send("PATCH", "tenant", {"serve_unregistered_apps": True})

    @property
    def auction_url(self):
        return f"{self.platform.url}/openrtb2/auction?key={self.supply_key}"

    def send(self, method, route, body=None):
        return self.platform.send(method, f"/api/v1/{route}", self.key, body)

    def make(self, route, **fields):
        return self.send("POST", route, fields)

    def add_campaign(self, cpm, **ad):
        """With an approved 300x250 HTML banner, unless `ad` says otherwise. Gives the ad."""
        advertiser = self.make("advertisers", name=f"advertiser{next(_numbers)}")
        budget = self.make("budgets", advertiser=advertiser["id"], amount=100, pacing="asap")
        campaign = self.make("campaigns", budget=budget["id"], name="Campaign", cpm=cpm)
        banner = {"format": "html", "html": "<b>A stored ad</b>", "width": 300, "height": 250}
        banner["landing_url"] = f"{self.platform.url}/demo/landing"
        made = self.make("ads", campaign=campaign["id"], name="Ad", **banner | ad)
        self.send("POST", f"ads/{made['id']}/approve", {})
        return made

    def report(self):
        return self.send("GET", "reports/delivery?from=2000-01-01&to=2099-01-01")

    def billed_once_duplicates_are_in(self, duplicates):
        """Placements, impressions and spend, after the repeats of the impression that a client sends."""
        eventually(lambda: self.report()["notices"].get("impression", {}).get("duplicate", 0) >= duplicates, 60)
        totals = self.report()["totals"]
        return {name: Decimal(totals[name]) for name in ("placements", "impressions", "spend")}
