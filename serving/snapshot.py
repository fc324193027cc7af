"""A web worker's copy of each tenant's rules and plan. The ledger refuses a stale copy, so nothing has to poll."""

from datetime import date

import msgspec

from allocation.engine.policies import ONLINE_POLICIES
from allocation.limits import HorizonLimits, horizon_limits
from allocation.plans import decode_plan
from campaigns.rules import Rules
from serving import ledger, store
from serving.ledger import NO_LIMIT, Ceilings, LedgerUnknown
from serving.usage import LedgerView

_KEPT_HORIZONS = 4


class Snapshot:
    def __init__(self, keys: store.Keys, version: bytes, rules: bytes, plan: bytes) -> None:
        self.keys, self.version = keys, version
        self.rules = msgspec.msgpack.decode(rules, type=Rules)
        self.content = decode_plan(plan)
        self.policy = ONLINE_POLICIES[self.rules.policy](self.content.plan)
        self.exchanges = {exchange.name: exchange for exchange in self.rules.exchanges}
        self.exchange_names = {exchange.id: exchange.name for exchange in self.rules.exchanges}
        self.advertisers = {advertiser.name: advertiser for advertiser in self.rules.advertisers}
        self._horizons: dict[date, HorizonLimits] = {}
        self._latest: HorizonLimits | None = None
        self._view: LedgerView | None = None

    def view(self, today: HorizonLimits, period: int) -> LedgerView:
        if not ((view := self._view) and view.serves(today, period)):
            view = self._view = LedgerView(self.keys, today, period)
        return view

    def limits_at(self, at: int) -> HorizonLimits:
        if (latest := self._latest) and latest.limits.start <= at < latest.limits.end:
            return latest
        horizon = self.rules.horizon_at(at)
        if (found := self._horizons.get(horizon.day)) is None:
            spent = ledger.spent_on_other_days(self.keys, horizon.day, [budget.id for budget in self.rules.budgets])
            found = horizon_limits(self.rules, horizon, spent, self.content.traffic_shape)
            self._horizons = {**dict(list(self._horizons.items())[1 - _KEPT_HORIZONS :]), horizon.day: found}
        self._latest = found
        return found


def ceilings(today: HorizonLimits, position: int, period: int) -> Ceilings:
    rule, limits = today.budgets[position], today.limits.budgets[position]
    exposure = today.limits.exposure[limits.exchange]
    return Ceilings(
        exposure=NO_LIMIT if exposure is None else exposure,
        amount=rule.amount,
        daily_cap=NO_LIMIT if rule.daily_cap is None else rule.daily_cap,
        horizon_spend=limits.released[period] if limits.carry_over else limits.total,
        period_spend=NO_LIMIT if limits.carry_over else limits.paced[period],
    )


_snapshots: dict[str, Snapshot] = {}


def cached_snapshot(uid: str) -> Snapshot | None:
    return _snapshots.get(uid)


def current_snapshot(uid: str) -> Snapshot | None:
    """What Redis holds now, or None if there is no such tenant."""
    keys, redis = store.Keys(uid), store.client()
    if (cached := _snapshots.get(uid)) and redis.hget(keys.config, "version") == cached.version:
        return cached
    version, rules, plan = redis.hmget(keys.config, "version", "rules", "plan")
    if version is None:
        is_listed, has_directory = redis.smismember(store.TENANTS, [uid, ""])
        if is_listed or not has_directory:
            raise LedgerUnknown
        return None
    snapshot = _snapshots[uid] = Snapshot(keys, version, rules, plan)
    return snapshot
