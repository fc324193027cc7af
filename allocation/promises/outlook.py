"""Prices each promise, and foresees which will fall short. Use the tenant's scope."""

from datetime import timedelta
from typing import NamedTuple

import numpy as np

from allocation.engine.model import Floats
from allocation.promises.sold import Promise
from allocation.promises.supply import SupplyForecast
from campaigns.rules.samples import PUBLISHERS_WORDS

DAYS_AHEAD = 14
# A promise that costs nobody anything still needs a price to move from, if that turns out to be wrong.
LOWEST_PRICE = 100


class Outlook(NamedTuple):
    promise: Promise
    price: int | None  # of one shown impression; None unless it runs today
    expected: float | None  # the part of it that will be kept; None if it does not run soon


def outlooks(promises: list[Promise]) -> list[Outlook]:
    forecast = SupplyForecast(promises) if promises else None
    if forecast is None or not forecast.has_enough_samples:
        return [Outlook(promise, None, None) for promise in promises]
    today = promises[0].now.date()
    days = [forecast.on(today + timedelta(days=ahead)) for ahead in range(DAYS_AHEAD)]
    divisions = [forecast.divide(day.supply, day.allowed) for day in days]
    wanted: Floats = np.sum([day.wanted for day in days], axis=0)
    delivered: Floats = np.sum([division.delivered for division in divisions], axis=0)
    return [
        Outlook(
            promise=promise,
            price=_rounded(divisions[0].prices[number]) if divisions[0].delivered[number] else None,
            expected=_expected(promise, delivered[number], wanted[number]),
        )
        for number, promise in enumerate(promises)
    ]


def _rounded(price: float) -> int:
    """To two digits, so that a plan does not change for nothing."""
    return max(int(float(f"{price:.2g}")), LOWEST_PRICE)


def _expected(promise: Promise, delivered: float, wanted: float) -> float | None:
    goal = promise.campaign.impression_goal
    if goal and (not promise.owed or promise.due >= 1):
        return promise.kept
    if not wanted:
        return None
    part = 0 if promise.obstacle and promise.due else float(delivered / wanted)
    if part < 1 and promise.campaign.targeting.keys() & PUBLISHERS_WORDS:
        return None  # samples leave out the users' own, so it may match far more
    return round((promise.delivered + promise.owed * part) / goal if goal else part, 4)
