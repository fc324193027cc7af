"""One version of a tenant's rules, ads, plan and rates. The ledger refuses a stale one, so nothing has to poll.

It is published in parts, each with its own digest, so a new plan does not rebuild the index of ads. Whatever is slow
to build is built on a thread, so that other tenants' calls go on meanwhile.
"""

import asyncio
from datetime import date
from zoneinfo import ZoneInfo

from msgspec import msgpack

from allocation.engine.policies import ONLINE_POLICIES, Policy
from allocation.engine.rates import Rates
from allocation.learning.stored import decode_rates
from allocation.limits import HorizonLimits, horizon_limits
from allocation.plans import PlanContent, decode_plan
from campaigns.rules.catalog import Catalog
from campaigns.rules.schedules import Clocks
from campaigns.rules.tenant import Rules
from serving.ledger.ledger import RedisLedger
from serving.ledger.store import Keys
from serving.tenants.directory import Buyers, Inventory
from serving.tenants.floods import Floods
from serving.tenants.index import AdIndex
from serving.tenants.ledger_view import LedgerView
from serving.tenants.promises import Promises
from serving.tenants.sampler import Sampler
from serving.tenants.shortlist import Shortlister

PARTS = ("rules", "catalog", "plan", "rates")  # a version is their digests, joined by dots
KEPT_HORIZONS = 4


def _traffic(content: PlanContent) -> tuple[tuple[int, ...], Clocks]:
    """What pacing takes from a plan."""
    return content.traffic_shape, content.clocks


class Snapshot:
    rules: Rules
    zone: ZoneInfo
    buyers: Buyers
    catalog: Catalog
    inventory: Inventory
    index: AdIndex
    rates: Rates
    content: PlanContent
    policy: Policy
    sampler: Sampler
    floods: Floods
    _horizons: dict[date, HorizonLimits]
    _shortlister: Shortlister | None

    def __init__(self, keys: Keys, version: str, changed: dict[str, bytes], previous: "Snapshot | None") -> None:
        if previous:
            vars(self).update(vars(previous))
        else:
            self.sampler = Sampler()
        self.keys = keys
        self.version = version
        self._take(changed)
        if previous is None or "rules" in changed or _traffic(self.content) != _traffic(previous.content):
            self._horizons = {}
        if "rules" in changed:
            self.floods = Floods()
        if changed.keys() - {"plan"}:
            self._shortlister = None
        self._latest: HorizonLimits | None = None
        self._view: LedgerView | None = None
        self._promises: Promises | None = None
        self._building = asyncio.Lock()  # or every waiting call would do the same slow work

    def _take(self, parts: dict[str, bytes]) -> None:
        if "rules" in parts:
            self.rules = msgpack.decode(parts["rules"], type=Rules)
            self.zone = ZoneInfo(self.rules.time_zone)
            self.buyers = Buyers(self.rules)
        if "catalog" in parts:
            self.catalog = msgpack.decode(parts["catalog"], type=Catalog)
            self.inventory = Inventory(self.catalog)
            self.index = AdIndex(self.catalog)
        if "rates" in parts:
            self.rates = decode_rates(parts["rates"])
            self.rates.unpack()
        if "plan" in parts:
            self.content = decode_plan(parts["plan"])
        if "plan" in parts or "rules" in parts:
            self.policy = ONLINE_POLICIES[self.rules.policy](self.content.plan)

    async def limits_at(self, ledger: RedisLedger, at: int) -> HorizonLimits:
        latest = self._latest
        if latest and latest.limits.start <= at < latest.limits.end:
            return latest
        horizon = self.rules.horizon_at(at)
        async with self._building:
            if horizon.day not in self._horizons:
                spent = await ledger.spent_on_other_days(self.keys, horizon.day, list(self.buyers.budgets))
                limits = await asyncio.to_thread(horizon_limits, self.rules, horizon, spent, *_traffic(self.content))
                recent = list(self._horizons.items())[1 - KEPT_HORIZONS :]
                self._horizons = {**dict(recent), horizon.day: limits}
            self._latest = self._horizons[horizon.day]
            return self._latest

    async def shortlister(self, today: HorizonLimits) -> Shortlister:
        if self._shortlister and self._shortlister.today is today:
            return self._shortlister
        async with self._building:
            if not (self._shortlister and self._shortlister.today is today):
                self._shortlister = await asyncio.to_thread(Shortlister, self.index, today, self.rates, self.zone)
            return self._shortlister

    async def promises(self, ledger: RedisLedger, today: HorizonLimits, at: int) -> Promises:
        if not (self._promises and self._promises.today is today):
            self._promises = Promises(self.index, today, self.content, self.rates, self.zone)
        promises = self._promises
        await promises.refresh(ledger, self.keys, at)
        return promises

    def view(self, today: HorizonLimits, period: int) -> LedgerView:
        if not (self._view and self._view.serves(today, period)):
            self._view = LedgerView(self.keys, self.rules.address_limits, self.buyers.credit, today, period, self._view)
        return self._view
