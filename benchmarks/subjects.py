"""The tenants that the serving benchmarks load."""

import threading
import time
from collections import Counter
from decimal import Decimal

from benchmarks.bid_requests import AD_UNIT, BUNDLE, full_requests, plain_requests
from benchmarks.harness import many_campaigns
from benchmarks.load import Target

OFFER = {
    "advertiser": "a0",
    "ad": "ad1",
    "imp_price": "0.001",
    "bid": "0.002",
    "ctr": 0.0029,
    "ctr_price": "0.19",
    "cost": "0.0002",
}


class Subject:
    """A live tenant on the adaptive policy."""

    def __init__(self, campaigns: int, name: str = "") -> None:
        from campaigns.models import Advertiser, ApiKey, Budget, Exchange
        from campaigns.tenancy import tenant_scope

        self.tenant = many_campaigns(name or str(campaigns), campaigns)
        with tenant_scope(self.tenant.pk):
            exchange = Exchange.objects.create(name="x", required_impressions=10**9)
            today = self.tenant.today()
            Budget.objects.create(
                exchange=exchange,
                advertiser=Advertiser.objects.get(name="a0"),
                amount=10**13,
                start_date=today,
                end_date=today,
            )
            poster = ApiKey(name="x", role="exchange", exchange=exchange).issue()
            supply = ApiKey(name="s", role="supply").issue()
        self.single = Target(
            "/api/v1/placements", poster, [{"offers": [OFFER | {"bid": f"0.{2000 + n:06}"}]} for n in range(5000)]
        )
        batches = [
            {"offers": [OFFER | {"bid": f"0.{2000 + 100 * batch + n:06}"} for n in range(100)]} for batch in range(50)
        ]
        self.batch = Target("/api/v1/placements", poster, batches)
        self.auction = Target("/openrtb2/auction", supply, plain_requests())

    def use_every_feature(self) -> None:
        """A publisher's share, an ad unit, key-values, caps, rotation, macros, trackers, promises and a holdout."""
        from django.db import transaction

        from campaigns.models import AdUnit, App, Campaign, Holdout, Publisher
        from campaigns.tenancy import tenant_scope

        with tenant_scope(self.tenant.pk), transaction.atomic():
            publisher = Publisher.objects.create(name="p")
            app = App.objects.create(name="game", bundle=BUNDLE, publisher=publisher, blocked_categories=["IAB7"])
            publisher.set_revenue_share(Decimal(70))
            AdUnit.objects.create(app=app, name=AD_UNIT, tag=AD_UNIT, floor=100_000, sizes=["320x50"])
            Holdout.objects.create(change="second_price")
            for number, campaign in enumerate(Campaign.objects.order_by("pk")):
                _add_features(campaign, number)
        self.auction = self.auction._replace(bodies=full_requests())

    def add_bidders(self, url: str, delays: list[int], loss_notices: bool = False) -> None:
        """Simulated exchanges that answer after these milliseconds, and outbid every campaign."""
        from campaigns.models import Exchange
        from campaigns.tenancy import tenant_scope

        with tenant_scope(self.tenant.pk):
            for number, delay in enumerate(delays):
                address = bidder_url(url, delay, loss_notices)
                Exchange.objects.create(name=f"{delay} ms, {number}", bidder_url=address, gvl_vendor_id=1 + number)

    def calls(self, delay: int) -> Counter[str]:
        """How the calls to the exchanges with this delay have ended so far."""
        from campaigns.reports.bidder_stats import bidder_stats
        from campaigns.rules.tenant import Grant
        from campaigns.tenancy import tenant_scope

        self.drain()
        outcomes: Counter[str] = Counter()
        with tenant_scope(self.tenant.pk):
            for stats in bidder_stats(Grant("operator"), self.tenant.today(), self.tenant.today()):
                if stats.exchange.startswith(f"{delay} ms"):
                    outcomes.update(stats.outcomes)
        return outcomes

    def drain(self) -> None:
        from campaigns.tenancy import tenant_scope
        from serving.books.drain import drain_all

        with tenant_scope(self.tenant.pk):
            drain_all(self.tenant)

    def plan(self) -> None:
        from allocation.runs import run_now
        from campaigns.tenancy import tenant_scope

        self.drain()
        with tenant_scope(self.tenant.pk):
            assert not run_now(self.tenant, "review", "operator").error

    def republish(self, stop: threading.Event) -> None:
        """A new plan every second."""
        from django.db import connection
        from msgspec.structs import replace

        from allocation.plans import active_content, decode_plan, publish_plan
        from campaigns.tenancy import tenant_scope

        with tenant_scope(self.tenant.pk):
            content = decode_plan(active_content())
            while not stop.wait(1):
                thresholds = content.plan.thresholds._replace(impression_price_to_bid=time.time())
                publish_plan(self.tenant, replace(content, plan=type(content.plan)(thresholds, content.plan.valuation)))
        connection.close()


def bidder_url(origin: str, delay: int, loss_notices: bool = False) -> str:
    return f"{origin}/bid?delay={delay}&price=50&lurl={int(loss_notices)}"


def _add_features(campaign, number: int) -> None:
    """A fifth have frequency caps, a fifth key-values and a fifth two weighted ads. One in 25 has a goal.

    A tenth have too little money, so that the plan puts a price on it.
    """
    from campaigns.models import Ad

    ads = Ad.objects.filter(campaign=campaign)
    ad = ads.get()
    html = ad.html + '<img src="https://agency.test/ad?cb=%%CACHEBUSTER%%">'
    ads.update(html=html, impression_trackers=["https://agency.test/i?gdpr=${GDPR}&cb=[timestamp]"])
    if number % 5 == 0:
        campaign.frequency_cap = 1000
    elif number % 5 == 1:
        campaign.targeting["key_value"] = {"include": ["section=sport", "section=news"]}
    elif number % 5 == 2:
        campaign.rotation = "weighted"
        ad.pk = None
        ad.name += " again"
        ad.weight = 3
        Ad.objects.bulk_create([ad])
    elif number % 10 == 4:
        campaign.budget.amount = 100_000_000
        campaign.budget.save()
    if number % 25 == 3:
        campaign.impression_goal = 10_000_000
    campaign.save()


def redis_cpu_seconds() -> float:
    from serving.ledger import store

    used = store.client().info("cpu")
    return used["used_cpu_user"] + used["used_cpu_sys"]
