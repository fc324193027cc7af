"""Whether a promise can be sold beside those that have been, and what it would cost. Use the tenant's scope."""

from collections import defaultdict
from dataclasses import dataclass
from datetime import date, timedelta
from math import ceil, inf
from typing import NamedTuple

import numpy as np

from allocation.engine.model import Floats
from allocation.promises.sold import DAYS_WITHOUT_AN_END, Promise, sold_promises
from allocation.promises.supply import SupplyForecast
from campaigns.units.money import display_micros

MOST_DAYS_SOLVED = 16
MOST_DAYS_LOOKED_AT = 371
MOST_NAMED = 5


class Competitor(NamedTuple):
    campaign: int
    name: str
    overlap: float  # the part of the proposal's requests that it matches too
    loses: int  # impressions, if the proposal is saved


@dataclass(frozen=True, kw_only=True)
class Availability:
    """Counts are of shown impressions, over its dates."""

    wanted: int
    matching: int
    available: int  # the most that can be promised beside the others
    expected: int  # if it is saved anyway
    competitors: list[Competitor]
    displaced_impressions: int
    displaced_revenue: int
    is_limited_by_itself: bool  # by its budget or daily caps
    is_from_under_a_day: bool  # of traffic

    @property
    def is_available(self) -> bool:
        return 0 < self.wanted <= self.available and not self.is_limited_by_itself

    def describe(self, currency: str) -> str:
        verdict = "is available" if self.is_available else "is not available"
        sentences = [
            f"This promise of about {self.wanted:,} impressions {verdict}: "
            f"{self.available:,} can be promised, of about {self.matching:,} that match."
        ]
        if self.is_limited_by_itself:
            sentences.append("Its own budget or daily cap is too small for it.")
        if self.expected < self.wanted:
            sentences.append(f"If it is saved, it will get about {self.expected:,}.")
        if self.competitors:
            sentences.append(f"It competes with {', '.join(map(_named, self.competitors[:MOST_NAMED]))}.")
        sentences.append(
            f"Other ads would lose about {self.displaced_impressions:,} impressions, "
            f"and {display_micros(self.displaced_revenue)} {currency}."
        )
        if self.is_from_under_a_day:
            sentences.append("This goes by less than a day of traffic, so it may be far off.")
        return " ".join(sentences)


def _named(competitor: Competitor) -> str:
    loss = f", and would lose {competitor.loses:,}" if competitor.loses else ""
    return f"{competitor.name} (which matches {competitor.overlap:.0%} of its requests{loss})"


class _DayWithIt(NamedTuple):
    wanted: float
    allowed: float
    matching: float
    available: float
    expected: float
    displaced_impressions: float
    displaced_revenue: float
    overlaps: Floats  # by promise, in impressions
    losses: Floats


def availability(proposal: Promise) -> Availability | None:
    """None if there has been too little traffic, or it has no time left."""
    first = max(proposal.flight.first, proposal.now.date())
    last = proposal.flight.last if proposal.flight.has_end else first + timedelta(days=DAYS_WITHOUT_AN_END - 1)
    others = [
        each
        for each in sold_promises(proposal.now, proposal.traffic)
        if each.campaign.id != proposal.campaign.id and each.flight.first <= last and each.flight.last >= first
    ]
    forecast = SupplyForecast([*others, proposal])
    weights = _kinds_of_day([*others, proposal], first, last)
    if not (forecast.has_enough_samples and weights):
        return None
    days = [_solve(forecast, day) for day in weights]
    # Each field, added up over the flight.
    total = _DayWithIt(*(np.array(list(weights.values())) @ np.array(figures) for figures in zip(*days, strict=True)))

    goal = proposal.campaign.impression_goal
    wanted = proposal.owed if goal else total.wanted
    allowed = wanted * total.allowed / (total.wanted or inf)
    # A goal makes up for a full day on the others.
    can_catch_up = goal and allowed <= total.available
    expected = allowed if can_catch_up else wanted * total.expected / (total.wanted or inf)
    competitors = [
        Competitor(other.campaign.id, other.campaign.name, round(overlap / total.matching, 3), max(round(loss), 0))
        for other, overlap, loss in zip(others, total.overlaps.tolist(), total.losses.tolist(), strict=True)
        if overlap
    ]
    before = min(proposal.delivered, goal or 0)
    return Availability(
        wanted=before + round(wanted),
        matching=before + round(total.matching),
        available=before + round(total.available),
        expected=before + round(expected),
        competitors=sorted(competitors, key=lambda each: (-each.loses, -each.overlap)),
        displaced_impressions=max(round(total.displaced_impressions), 0),
        displaced_revenue=max(round(total.displaced_revenue), 0),
        is_limited_by_itself=bool(total.allowed < total.wanted * 0.999),
        is_from_under_a_day=not forecast.has_a_whole_day,
    )


def _kinds_of_day(promises: list[Promise], first: date, last: date) -> dict[date, float]:
    """One day of each kind, with how many whole days it stands for. The proposal is the last promise."""
    count = (last - first).days + 1
    days = [first + timedelta(days=ahead) for ahead in range(min(count, MOST_DAYS_LOOKED_AT))]
    by_weekday = any("weekday" in promise.campaign.targeting for promise in promises)
    examples: dict[object, date] = {}
    weights: defaultdict[date, float] = defaultdict(float)
    for day in days:
        kind = (by_weekday and day.weekday(), *(promise.flight.stage_on(day) for promise in promises))
        passed = promises[-1].passed_today if day == promises[-1].now.date() else 0
        weights[examples.setdefault(kind, day)] += count / len(days) - passed
    if len(weights) <= MOST_DAYS_SOLVED:
        return weights
    chosen = list(weights)[:: ceil(len(weights) / MOST_DAYS_SOLVED)]
    scale = sum(weights.values()) / sum(weights[day] for day in chosen)
    return {day: weights[day] * scale for day in chosen}


def _solve(forecast: SupplyForecast, on: date) -> _DayWithIt:
    """The proposal is the last promise."""
    day = forecast.on(on)
    supply = day.supply
    of_others = day.allowed[:-1]
    without_it = forecast.divide(supply, np.append(of_others, 0))
    leftovers = forecast.divide(supply, np.append(of_others, day.matching[-1]), last_takes_leftovers=True)
    with_it = forecast.divide(supply, day.allowed)
    return _DayWithIt(
        wanted=day.wanted[-1],
        allowed=day.allowed[-1],
        matching=day.matching[-1],
        available=leftovers.delivered[-1],
        expected=with_it.delivered[-1],
        displaced_impressions=with_it.contested - without_it.contested,
        displaced_revenue=with_it.displaced - without_it.displaced,
        overlaps=(supply.matches[:-1] & supply.matches[-1]) @ supply.impressions * (of_others > 0),
        losses=without_it.delivered[:-1] - with_it.delivered[:-1],
    )
