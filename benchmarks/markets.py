"""Generated markets, and the things that go wrong in them."""

from collections.abc import Container
from dataclasses import dataclass, replace

import numpy as np

from allocation.engine.model import DAY, HOUR, BudgetLimits, Limits, Offers, Period

START = 20_000 * DAY
DISRUPTIONS = (
    "none",
    "no history",
    "new advertiser",
    "traffic doubles",
    "traffic halves",
    "advertiser goes silent",
    "budget raised",
    "budget cut",
)


@dataclass(frozen=True)
class Case:
    offers: Offers
    history: Offers
    limits: Limits
    edit: tuple[int, Limits] | None = None


def traffic(rng: np.random.Generator, means: np.ndarray, requests: int, rivals: int, start: int, length: int) -> Offers:
    """Requests of 1 to `rivals` offers. Each budget's revenues are log-normal around its mean, in micros."""
    sizes = rng.integers(1, rivals + 1, requests)
    count = int(sizes.sum())
    opens = np.zeros(count, dtype=bool)
    opens[sizes.cumsum() - sizes] = True
    budget = rng.integers(len(means), size=count)
    revenue = (means[budget] * rng.lognormal(0, 0.5, count)).astype(np.int64)
    at = np.repeat(np.sort(rng.integers(start, start + length, requests)), sizes)
    cost = int(means.mean() / 10)
    return Offers(at, opens, budget, revenue, revenue + cost, np.zeros((count, 3)), np.ones(count, dtype=np.int64))


def even_limits(totals: np.ndarray, hours: int, slots: int | None, exposure: tuple[int | None, ...]) -> Limits:
    periods = tuple(Period(START + n * HOUR, START + (n + 1) * HOUR, slots) for n in range(hours))
    budgets = (BudgetLimits(n % len(exposure), int(t), (int(t) // hours,) * hours) for n, t in enumerate(totals))
    return Limits(periods, tuple(budgets), exposure)


def hurried(limits: Limits, budgets: Container[int]) -> Limits:
    """With these budgets paced "as fast as possible"."""

    def at_once(budget: BudgetLimits) -> BudgetLimits:
        paced = (budget.total, *(0,) * (len(budget.paced) - 1))
        return replace(budget, paced=paced, carry_over=True, is_hurried=True)

    return replace(limits, budgets=tuple(at_once(b) if n in budgets else b for n, b in enumerate(limits.budgets)))


def disrupted_case(disruption: str, seed: int, hours: int = 6) -> Case:
    """The seed also chooses thin or deep budgets, lone or competing offers, and which limits bind."""
    rng = np.random.default_rng(seed)
    requests = hours * (120, 1200)[seed % 2]
    rivals = (1, 4)[seed // 2 % 2]
    budgets = 8
    means = rng.uniform(0.5e6, 2e6, budgets)
    totals = means * requests / budgets * rng.uniform(0.2, 1.2, budgets)
    slots = int(requests / hours * rng.uniform(0.25, 1))
    exposure = (int(requests * rng.uniform(0.1, 0.5)), None)
    limits = even_limits(totals, hours, slots, exposure)
    history = traffic(rng, means, requests, rivals, START - DAY, hours * HOUR)
    # The day is drawn at twice its rate, and thinned. Every other seed changes at midday, and the rest at the start.
    midday = START + hours * HOUR // 2
    offers = traffic(rng, means, 2 * requests, rivals, START, hours * HOUR)
    later_share = {"traffic doubles": 1, "traffic halves": 0.25}.get(disruption, 0.5)
    share = np.where(offers.at >= (midday if seed // 4 % 2 else START), later_share, 0.5)
    offers = offers.select(rng.random(2 * requests)[offers.request] < share)
    richest = int(means.argmax())
    edit = None
    if disruption == "no history":
        history = Offers.none()
    elif disruption == "new advertiser":
        history = history.select(history.budget != richest)
    elif disruption == "advertiser goes silent":
        offers = offers.select((offers.budget != richest) | (offers.at < midday - HOUR))
    elif factor := {"budget raised": 3, "budget cut": 0.6}.get(disruption):
        totals[richest] *= factor
        edit = midday + HOUR // 3, replace(limits, budgets=even_limits(totals, hours, slots, exposure).budgets)
    return Case(offers, history, limits, edit)
