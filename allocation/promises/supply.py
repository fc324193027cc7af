"""The supply that promises will meet on a day to come: an average day of the last week. Use the tenant's scope."""

from collections.abc import Sequence
from datetime import date, timedelta
from typing import NamedTuple

import numpy as np

from allocation.engine.model import Floats
from allocation.engine.promises.planning import Division, Supply, divide
from allocation.engine.rates import Rates
from allocation.learning.stored import decode_rates, stored_rates
from allocation.promises.sold import Promise
from allocation.samples import MOST_SAMPLES, Audience, Sampled, latest_week, read_samples
from campaigns.models import Exchange

# With many promises it reads fewer samples, to keep the program small.
MOST_PAIRS = 30_000
FEWEST_SAMPLES = 200
ENOUGH_SAMPLES = 20
_ALL_HOURS = timedelta(hours=23)


class Day(NamedTuple):
    """Each array is by promise."""

    supply: Supply
    matching: Floats
    wanted: Floats
    allowed: Floats  # of that, by its own budget and caps


class SupplyForecast:
    def __init__(self, promises: Sequence[Promise]) -> None:
        self._promises = promises
        most = min(max(MOST_PAIRS // len(promises), FEWEST_SAMPLES), MOST_SAMPLES)
        samples = read_samples(latest_week(), most)
        self.has_enough_samples = len(samples) >= ENOUGH_SAMPLES
        self.has_a_whole_day = bool(samples) and samples[-1].at - samples[0].at >= _ALL_HOURS
        rates = decode_rates(stored_rates())
        show_rate = rates.shown(Exchange.direct().pk, -1)
        self._impressions = np.array([sample.per_day * show_rate for sample in samples])
        self._rival_worth = np.array([sample.rival_worth for sample in samples], dtype=float)
        self._minutes = _minutes_of_day(samples, promises[0])
        self._audiences = np.array([_matches(promise, samples, rates) for promise in promises], dtype=bool)
        self._kept = np.array([promise.kept for promise in promises])
        self._divisions: dict[tuple[bytes, bytes, bool], Division] = {}

    def on(self, day: date) -> Day:
        is_open = np.array([promise.flight.open_minutes(day)[self._minutes] > 0 for promise in self._promises])
        supply = Supply(self._impressions, self._rival_worth, self._audiences & is_open)
        matching = supply.matches @ self._impressions
        wanted = np.array([promise.demand(day, own) for promise, own in zip(self._promises, matching, strict=True)])
        allowed = np.minimum(wanted, [promise.most(day) for promise in self._promises])
        return Day(supply, matching, wanted, allowed)

    def divide(self, supply: Supply, demand: Floats, *, last_takes_leftovers: bool = False) -> Division:
        """Most days are alike, and are solved once."""
        key = (supply.matches.tobytes(), demand.round(3).tobytes(), last_takes_leftovers)
        if key not in self._divisions:
            self._divisions[key] = divide(supply, demand, self._kept, last_takes_leftovers=last_takes_leftovers)
        return self._divisions[key]


def _minutes_of_day(samples: list[Sampled], promise: Promise) -> list[int]:
    """Until every hour has been seen, those that have stand for the rest."""
    if samples and samples[-1].at - samples[0].at < _ALL_HOURS:
        return [number % 24 * 60 + number // 24 % 60 for number in range(len(samples))]
    clocks = (sample.at.astimezone(promise.now.tzinfo) for sample in samples)
    return [clock.hour * 60 + clock.minute for clock in clocks]


def _matches(promise: Promise, samples: list[Sampled], rates: Rates) -> list[bool]:
    campaign = promise.campaign
    at_any_time = {name: sides for name, sides in campaign.targeting.items() if name not in ("weekday", "hour")}
    audience = Audience(at_any_time, promise.formats, promise.banner_sizes)
    response = rates.typical()
    cpm = campaign.cpm + 1000 * (response.clicks * campaign.cpc + response.conversions * campaign.cpa)
    return [(campaign.house or cpm >= sample.floor) and audience.has(sample) for sample in samples]
