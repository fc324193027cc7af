"""Whether a promise can be sold beside those that have been, and what it would cost. Use the tenant's scope."""

from dataclasses import dataclass
from datetime import date, timedelta
from math import ceil, inf
from typing import NamedTuple

import numpy as np

from allocation.engine.model import Floats
from allocation.promises.sold import Promise, sold_promises
from allocation.promises.supply import SupplyForecast
from campaigns.units.money import display_micros

MOST_DAYS_SOLVED = 14
DAYS_WITHOUT_AN_END = 30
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
    available: int  # the most that can be promised, evenly and with no harm to another promise
    expected: int  # if it is saved anyway
    competitors: list[Competitor]
    displaced_impressions: int
    displaced_revenue: int
    is_limited_by_itself: bool  # by its budget or daily caps

    @property
    def is_available(self) -> bool:
        return 0 < self.wanted <= self.available

    def describe(self, currency: str) -> str:
        verdict = "is available" if self.is_available else "is not available"
        sentences = [
            f"This promise of about {self.wanted:,} impressions {verdict}: "
            f"{self.available:,} can be promised evenly, of about {self.matching:,} that match."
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
        return " ".join(sentences)


def _named(competitor: Competitor) -> str:
    loss = f", and would lose {competitor.loses:,}" if competitor.loses else ""
    return f"{competitor.name} (which matches {competitor.overlap:.0%} of its requests{loss})"


class _DayWithIt(NamedTuple):
    wanted: float
    matching: float
    available: float
    expected: float
    displaced_impressions: float
    displaced_revenue: float
    is_limited_by_itself: bool
    overlaps: Floats  # by promise, in impressions
    losses: Floats


def availability(proposal: Promise) -> Availability | None:
    """None if there has been no traffic, or it has no time left."""
    others = [
        each for each in sold_promises(proposal.now, proposal.traffic) if each.campaign.id != proposal.campaign.id
    ]
    forecast = SupplyForecast([*others, proposal])
    dates, whole_days = _days_to_solve(proposal)
    if not (forecast.sample_count and dates):
        return None
    days = [_solve(forecast, day) for day in dates]

    def total(figures: list[float]) -> float:
        return sum(figures) * whole_days / len(days)

    goal = proposal.campaign.impression_goal
    matching = total([day.matching for day in days])
    by_days = total([day.wanted for day in days])
    wanted = proposal.owed if goal else by_days
    headroom = min((day.available / day.wanted for day in days if day.wanted), default=0)
    part_kept = total([day.expected for day in days]) / by_days if by_days else 0
    overlaps = np.sum([day.overlaps for day in days], axis=0) / (sum(day.matching for day in days) or inf)
    losses = np.sum([day.losses for day in days], axis=0) * whole_days / len(days)
    competitors = [
        Competitor(other.campaign.id, other.campaign.name, round(float(overlap), 3), max(round(loss), 0))
        for other, overlap, loss in zip(others, overlaps, losses, strict=True)
        if overlap
    ]
    before = min(proposal.delivered, goal or 0)
    return Availability(
        wanted=before + round(wanted),
        matching=before + round(matching),
        available=before + round(wanted * headroom),
        expected=before + round(wanted * part_kept),
        competitors=sorted(competitors, key=lambda each: (-each.loses, -each.overlap)),
        displaced_impressions=max(round(total([day.displaced_impressions for day in days])), 0),
        displaced_revenue=max(round(total([day.displaced_revenue for day in days])), 0),
        is_limited_by_itself=any(day.is_limited_by_itself for day in days),
    )


def _days_to_solve(proposal: Promise) -> tuple[list[date], float]:
    """Some of a long flight's days stand for the rest. It also gives how many whole days are left."""
    flight = proposal.flight
    today = proposal.now.date()
    first = max(flight.first, today)
    count = (flight.last - first).days + 1 if flight.has_end else DAYS_WITHOUT_AN_END
    stride = max(ceil(count / MOST_DAYS_SOLVED), 1)
    if stride % 7 == 0:
        stride += 1  # or they would all be one weekday
    dates = [first + timedelta(days=ahead) for ahead in range(0, count, stride)]
    return dates, count - (proposal.passed_today if first == today else 0)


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
        matching=day.matching[-1],
        available=leftovers.delivered[-1],
        expected=with_it.delivered[-1],
        displaced_impressions=with_it.contested - without_it.contested,
        displaced_revenue=with_it.displaced - without_it.displaced,
        is_limited_by_itself=day.allowed[-1] < day.wanted[-1] * 0.999,
        overlaps=(supply.matches[:-1] & supply.matches[-1]) @ supply.impressions * (of_others > 0),
        losses=without_it.delivered[:-1] - with_it.delivered[:-1],
    )
