"""One version of a tenant's rules, ads, plan and rates. The ledger refuses a stale one, so nothing has to poll.

Each is made from the one before and the parts that have changed, and shares all else with it.
"""

from collections.abc import Mapping
from datetime import date
from typing import Any
from zoneinfo import ZoneInfo

from msgspec import msgpack
from msgspec.structs import replace

from allocation.engine.policies import ONLINE_POLICIES, Policy
from allocation.engine.rates import Rates
from allocation.learning.stored import decode_rates
from allocation.limits import Pacer
from allocation.plans import PlanContent, decode_plan
from campaigns.rules.catalog import Catalog
from campaigns.rules.pages import BUDGETS, CAMPAIGNS, CampaignWithAds, campaigns_in
from campaigns.rules.schedules import Clocks
from campaigns.rules.tenant import BudgetRule, Rules
from serving.ledger.events import BillingLimits
from serving.ledger.ledger import RedisLedger
from serving.ledger.store import Keys
from serving.memo import Memo
from serving.tenants.budgets import Budgets
from serving.tenants.directory import Buyers, Inventory
from serving.tenants.edits import Holdings
from serving.tenants.floods import Floods
from serving.tenants.index import AdIndex
from serving.tenants.ledger_view import LedgerView
from serving.tenants.parts import Digests
from serving.tenants.promises import Promises
from serving.tenants.sampler import Sampler
from serving.tenants.shortlist import Shortlister
from serving.tenants.today import Today
from serving.tenants.worths import Worths

KEPT_HORIZONS = 4

Parts = Mapping[str, bytes | None]  # None is a page that is gone


def _traffic(content: PlanContent) -> tuple[tuple[int, ...], Clocks]:
    """What pacing takes from a plan."""
    return content.traffic_shape, content.clocks


class Snapshot:
    rules: Rules  # its budgets are in `budgets`
    zone: ZoneInfo
    buyers: Buyers
    catalog: Catalog  # its campaigns and ads are in `index`
    inventory: Inventory
    rates: Rates
    content: PlanContent
    policy: Policy
    floods: Floods
    # What auctions have worked out: for each kind of ad space, and for each stored ad's bids.
    eligibilities: Memo[Any]
    constant_parts: Memo[Any]
    _worths: Worths
    _horizons: dict[date, Today]
    _shortlister: Shortlister | None
    _earlier_shortlister: Shortlister | None  # whose shadow prices the next takes over

    def __init__(self, keys: Keys, version: str, digests: Digests, changed: Parts, previous: "Snapshot | None") -> None:
        if previous:
            vars(self).update(vars(previous))
        else:
            self._start_empty()
        self.keys = keys
        self.version = version
        self.digests = digests
        self._take_rules(changed)
        self._take_catalog(changed)
        self._take_plan(changed)
        self._worths = self._worths.after(self.index, self.rates)
        self._horizons = self._horizons_kept_from(previous) if previous else {}
        self._earlier_shortlister = self._shortlister or self._earlier_shortlister
        if changed.keys() - {"plan"}:
            self._shortlister = None
        self._latest: Today | None = None
        self._view: LedgerView | None = None
        self._promises: Promises | None = None

    def _start_empty(self) -> None:
        self.sampler = Sampler()
        self.budgets = Budgets()
        self.index = AdIndex()
        self.constant_parts = Memo()
        self._worths = Worths()
        self._held_budgets: Holdings[BudgetRule] = Holdings({})
        self._held_campaigns: Holdings[CampaignWithAds] = Holdings({})
        self._horizons = {}
        self._shortlister = None
        self._earlier_shortlister = None

    def _take_rules(self, changed: Parts) -> None:
        pages = _pages(changed, BUDGETS, list[BudgetRule])
        if packed := changed.get("rules"):
            rules = msgpack.decode(packed, type=Rules)
            pages["rules"] = rules.budgets
            self.rules = replace(rules, budgets=[])
            self.zone = ZoneInfo(rules.time_zone)
            self.buyers = Buyers(rules)
            self.floods = Floods()
        by_id = {name: {budget.id: budget for budget in page} for name, page in pages.items()}
        self._held_budgets, edits = self._held_budgets.after(by_id)
        if edits:
            self.budgets = self.budgets.edited(edits)

    def _take_catalog(self, changed: Parts) -> None:
        pages = _pages(changed, CAMPAIGNS, list[CampaignWithAds])
        if packed := changed.get("catalog"):
            catalog = msgpack.decode(packed, type=Catalog)
            pages["catalog"] = campaigns_in(catalog)
            self.catalog = replace(catalog, campaigns=[], ads=[], shown_before_start={})
            self.inventory = Inventory(catalog)
            self.eligibilities = Memo()
        by_id = {name: {each.campaign.id: each for each in page} for name, page in pages.items()}
        self._held_campaigns, edits = self._held_campaigns.after(by_id)
        if edits:
            self.index = self.index.edited(edits)
            self.constant_parts = Memo()

    def _take_plan(self, changed: Parts) -> None:
        if packed := changed.get("rates"):
            self.rates = decode_rates(packed)
            self.rates.unpack()
        if packed := changed.get("plan"):
            self.content = decode_plan(packed)
        if "plan" in changed or "rules" in changed:
            self.policy = ONLINE_POLICIES[self.rules.policy](self.content.plan)

    def _horizons_kept_from(self, previous: "Snapshot") -> dict[date, Today]:
        if self._pacing_terms() != previous._pacing_terms():
            return {}
        if self.rules is previous.rules and self.budgets is previous.budgets:
            return self._horizons
        if self.rules.sandbox:
            return {}  # it may have gone back to spend on other days
        return {day: today.under(self.rules, self.budgets) for day, today in self._horizons.items()}

    def _pacing_terms(self) -> tuple[object, ...]:
        """All that a budget's limits depend on, beside its own rule and its spend."""
        rules = self.rules
        exchange_ids = [exchange.id for exchange in rules.exchanges]
        return rules.time_zone, rules.period_minutes, rules.listed_periods, exchange_ids, *_traffic(self.content)

    def billing_limits(self, budget_id: int, advertiser_id: int) -> BillingLimits:
        """A budget that ended long ago is not in the rules, and has nothing left."""
        budget = self.budgets.rule(budget_id)
        return BillingLimits(
            amount=budget.amount if budget else 0,
            daily_cap=budget.daily_cap if budget else 0,
            credit=self.buyers.credit.get(advertiser_id),
        )

    def limits_at(self, at: int) -> Today:
        latest = self._latest
        if latest and latest.start <= at < latest.end:
            return latest
        horizon = self.rules.horizon_at(at)
        if horizon.day not in self._horizons:
            today = Today(self.keys, self.rules, self.budgets, Pacer(horizon, self.zone, *_traffic(self.content)))
            recent = list(self._horizons.items())[1 - KEPT_HORIZONS :]
            self._horizons = {**dict(recent), horizon.day: today}
        self._latest = self._horizons[horizon.day]
        return self._latest

    def shortlister(self, today: Today) -> Shortlister:
        if not (self._shortlister and self._shortlister.today is today):
            earlier = self._earlier_shortlister
            self._shortlister = Shortlister(self.index, today, self.rates, self._worths, self.zone, earlier)
            self._earlier_shortlister = None
        return self._shortlister

    async def promises(self, ledger: RedisLedger, today: Today, at: int) -> Promises:
        if not (self._promises and self._promises.today is today):
            self._promises = Promises(self.index, today, self.content, self.rates, self.zone)
        promises = self._promises
        await promises.refresh(ledger, self.keys, at)
        return promises

    def view(self, today: Today, period: int) -> LedgerView:
        if not (self._view and self._view.serves(today, period)):
            self._view = LedgerView(self.keys, self.rules.address_limits, self.buyers.credit, today, period, self._view)
        return self._view


def _pages(changed: Parts, kind: str, page_type: Any) -> dict[str, list[Any]]:
    own = {name: packed for name, packed in changed.items() if name.startswith(f"{kind}:")}
    return {name: msgpack.decode(packed, type=page_type) if packed else [] for name, packed in own.items()}
