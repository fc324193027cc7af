"""From a forecast and the ledger's state to value tables."""

from collections import defaultdict
from dataclasses import replace

import numpy as np

from allocation.engine.adaptive import valuation
from allocation.engine.adaptive.arrivals import Arrivals
from allocation.engine.adaptive.bursts import Bursts, outlook_for_money, outlook_for_slots
from allocation.engine.adaptive.forecast import Forecast, forecast_requests
from allocation.engine.adaptive.hurry import dependable_shares
from allocation.engine.adaptive.market import Market, Resources
from allocation.engine.adaptive.mix import Mix, Sample, only
from allocation.engine.adaptive.tables import Guarantee, Kind, Sheet, Valuation
from allocation.engine.formulation import groups
from allocation.engine.ledger import Ledger
from allocation.engine.model import MINUTE, Floats, Limits, Offers

SOON = 20 * MINUTE  # periods that start within this will be served before the next review
MOST_TABLES = 2000  # beyond the periods that start soon
MOST_LATER_OFFERS = 500_000
WASTE = 0.4  # of a typical expense: the money that is left over because nothing fits it
UNAFFORDABLE = 2  # how much less often a thin budget can take a slot than its demand suggests
SWING = 0.55  # how far the price of money for one placement moves; with n, by about this over the root of n
DEEP = 40  # with room for this many placements, the price is steady
CHOICE = 0.45  # how much more choice a thin budget has when slots are priced, because their price moves
GUARANTEE_BONUS = 4  # times a high revenue

_HORIZON = -1
_Entry = tuple[tuple[Kind, int], valuation.Demand, Floats]  # a resource, its demand and its salvage value


def fit(
    past: Offers, arrivals: Arrivals, bursts: Bursts, ledger: Ledger, now: int, *, whole_horizon: bool
) -> Valuation:
    """Tables for the periods that start soon, or for as much of the horizon as MOST_TABLES allows."""
    limits, rng = ledger.limits, np.random.default_rng(0)  # the same history always gives the same plan
    left = [index for index, period in enumerate(limits.periods) if period.end > now]
    soon = [index for index in left if limits.periods[index].start < now + SOON] or left[:1]
    valued = left[: len(soon) + whole_horizon * MOST_TABLES // (len(limits.budgets) + 1)]
    hurried = dependable_shares(past, arrivals, ledger, now)
    # Only exposure, guarantees and hurried money tie one period to another.
    is_coupled = any(cap is not None for cap in limits.exposure) or bool(limits.guarantees) or hurried.any()
    mix = Mix(past, limits, now)
    close = min(max(3 * mix.distinct_offers // 2, 6000), 24_000) + 100 * len(limits.budgets)
    rough = min(max(6000 // len(left), 30 * len(limits.budgets)), MOST_LATER_OFFERS // len(left))
    sizes = {index: close if index in soon else rough for index in (left if is_coupled else valued)}
    forecast = forecast_requests(past, mix, arrivals, limits, now, sizes, rng)
    money = np.array(
        [[_money(ledger, b, index, index == left[0], share > 0) for b, share in enumerate(hurried)] for index in sizes]
    )
    forecast = _placeable(forecast, ledger, money[forecast.period - left[0], forecast.offers.budget])

    entries: defaultdict[int, list[_Entry]] = defaultdict(list)
    bonus = 0.0
    placed = np.zeros(len(limits.exposure))
    if len(forecast.offers):
        kinds = _resources(forecast, ledger, money, left[0])
        market = Market(forecast.offers, forecast.counts, _less_waste(kinds))
        bonus = kinds[Kind.GUARANTEE].bonus
        placed = kinds[Kind.EXPOSURE].total(market.placements()[0])
        entries = _entries(kinds, market, limits, valued, hurried, bursts, rng)
    guarantees = (
        Guarantee(limits.exchange_id(exchange), minimum, ledger.exposure_used[exchange] + round(placed[exchange]))
        for exchange, minimum in limits.guarantees.items()
    )
    sheets = (_sheet(entries[index], *limits.periods[index][:2], arrivals, limits.start, now) for index in valued)
    horizon = _sheet(entries[_HORIZON], limits.start, limits.end, arrivals, limits.start, now)
    return Valuation(tuple(sheets), horizon, bonus, tuple(guarantees))


def _money(ledger: Ledger, budget: int, period: int, is_current: bool, may_run_out: bool) -> float:
    limits = ledger.limits.budgets[budget]
    left = ledger.money_left(budget, period)
    if may_run_out:
        return left if period <= limits.last_period else 0
    if limits.is_hurried:
        return np.inf if left > 0 else 0
    return max(left if is_current else min(left, limits.paced[period]), 0)


def _placeable(forecast: Forecast, ledger: Ledger, money: Floats) -> Forecast:
    limits = ledger.limits
    offers = forecast.offers
    has_slots = np.array([ledger.slots_left(index) > 0 for index in range(len(limits.periods))])
    has_exposure = np.array([ledger.exposure_left(budget.exchange) > 0 for budget in limits.budgets])
    fits = (offers.expense <= money) & has_slots[forecast.period] & has_exposure[offers.budget]
    return Forecast(*only(Sample(offers, forecast.counts), fits), forecast.period[fits])


def _resources(forecast: Forecast, ledger: Ledger, money: Floats, first: int) -> dict[Kind, Resources]:
    """Periods are numbered from `first`."""
    limits = ledger.limits
    offers = forecast.offers
    period = forecast.period - first
    weight = forecast.counts[offers.request]
    one = np.ones(len(offers))
    exchange = np.array([b.exchange for b in limits.budgets])[offers.budget]
    exchanges = range(len(limits.exposure))
    bonus = GUARANTEE_BONUS * max(float(np.quantile(offers.revenue, 0.99)), 1)
    # Hurried money is one sum for the whole horizon, which is listed under the first period.
    is_hurried = np.array([b.is_hurried for b in limits.budgets])[offers.budget]
    purse = np.where(is_hurried, 0, period) * money.shape[1] + offers.budget
    return {
        Kind.MONEY: _with_swing(Resources(purse, offers.expense * one, weight, money.ravel())),
        Kind.SLOTS: Resources(period, one, weight, np.array([ledger.slots_left(first + n) for n in range(len(money))])),
        Kind.EXPOSURE: Resources(exchange, one, weight, np.array([ledger.exposure_left(n) for n in exchanges])),
        Kind.GUARANTEE: Resources(exchange, one, weight, np.array([ledger.still_owed(n) for n in exchanges]), bonus),
    }


def _with_swing(money: Resources) -> Resources:
    """A thin budget cannot wait for its very best offers. It takes more and smaller ones, and so needs more slots."""
    room = np.maximum(money.capacity / money.typical_use, 1)
    swing = SWING * np.sqrt(np.maximum(1 / room - 1 / DEEP, 0))
    return replace(money, swing=swing[money.index])


def _affordable(money: Resources) -> Floats:
    """For each offer, about how often its budget will be in a state to take it."""
    return 1 / (1 + UNAFFORDABLE * money.use / np.maximum(money.capacity[money.index], 1))


def _less_waste(kinds: dict[Kind, Resources]) -> list[Resources]:
    """The market places fractions of offers. Whole ones leave some money over."""
    money = kinds[Kind.MONEY]
    spendable = np.maximum(money.capacity - WASTE * money.typical_use, money.capacity / 2)
    return [replace(own, capacity=spendable) if own is money else own for own in kinds.values()]


def _entries(
    kinds: dict[Kind, Resources],
    market: Market,
    limits: Limits,
    valued: list[int],
    hurried: Floats,
    bursts: Bursts,
    rng: np.random.Generator,
) -> defaultdict[int, list[_Entry]]:
    affordable = _affordable(kinds[Kind.MONEY])
    slots_are_priced = dict(zip(kinds, market.prices, strict=True))[Kind.SLOTS][kinds[Kind.SLOTS].index] > 0
    choice = 1 + CHOICE * slots_are_priced * np.sqrt(1 - affordable)
    entries = defaultdict(list)
    for (kind, own), gain, prices in zip(kinds.items(), market.gains(rng), market.prices, strict=True):
        could_bind = (own.capacity > 0) & ((own.capacity < 3 * own.demand + 5 * own.typical_use) | (own.bonus > 0))
        gain = gain + own.bonus
        count = own.weight * (choice if kind is Kind.MONEY else affordable)
        wanted = np.flatnonzero((gain > 0) & (own.use > 0) & could_bind[own.index])
        for index, positions in groups(own.index[wanted]):
            sheet = _HORIZON
            owner = 0
            carries_over = False
            rows = wanted[positions]
            coming = count[rows]
            if kind is Kind.MONEY:
                budget = index % len(limits.budgets)
                owner = limits.budget_id(budget)
                if hurried[budget]:
                    coming = own.weight[rows] * hurried[budget]
                    if coming @ own.use[rows] <= own.capacity[index]:
                        continue  # it loses too often to be sure of running out
                else:
                    sheet = valued[0] + index // len(limits.budgets)
                    carries_over = limits.budgets[budget].carry_over and sheet < limits.budgets[budget].last_period
            elif kind is Kind.SLOTS:
                sheet = valued[0] + index
            else:
                owner = limits.exchange_id(index)
            if sheet <= valued[-1]:
                demand = valuation.summarize(
                    gain[rows], own.use[rows], coming, own.capacity[index], is_count=kind is not Kind.MONEY
                )
                if sheet != _HORIZON:  # over a day, bursts even out
                    demand = _in_bursts(demand, kind, index, own.offers[index], bursts)
                # Only the last few placements' money keeps its value, so that spend still follows the pacing curve.
                salvage = carries_over * prices[index] * np.minimum(demand.levels, 2 * own.typical_use[index])
                entries[sheet].append(((kind, owner), demand, salvage))
    return entries


def _in_bursts(demand: valuation.Demand, kind: Kind, index: int, offers: float, bursts: Bursts) -> valuation.Demand:
    """For a period's money or slots, which expect this many offers."""
    if kind is Kind.MONEY:
        burst = bursts.by_budget[index % len(bursts.by_budget)]
        outlook_for = outlook_for_money
    else:
        burst = bursts.overall
        outlook_for = outlook_for_slots
    return valuation.with_outlook(demand, outlook_for(valuation.SHARES_LEFT, burst / offers)) if burst else demand


def _sheet(entries: list[_Entry], start: int, end: int, arrivals: Arrivals, origin: int, now: int) -> Sheet:
    times = arrivals.times_with_share_left(max(start, now), end, valuation.SHARES_LEFT) - origin
    sheet = Sheet(start - origin, end - origin, tuple(times.tolist()), (), b"", b"")
    if not entries:
        return sheet
    resources, demands, salvage = zip(*entries, strict=True)
    levels = np.array([demand.levels for demand in demands], dtype=np.float32)
    values = valuation.value_tables(demands, np.array(salvage)).astype(np.float32)
    return replace(sheet, resources=resources, levels=levels.tobytes(), values=values.tobytes())
