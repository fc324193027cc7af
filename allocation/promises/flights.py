"""A flight is the time in which a campaign can serve. A goal's curve rises over it."""

from collections.abc import Sequence
from datetime import date, time, timedelta

import numpy as np

from allocation.engine.model import Floats
from allocation.engine.promises.corridor import Curve
from campaigns.rules.catalog import CampaignRule
from campaigns.rules.schedules import Clocks, Schedule, window_of

MINUTES_PER_DAY = 1440
_ONE_DAY = timedelta(days=1)


class Flight:
    """Each day's part of it goes by the minutes in which it is open."""

    def __init__(
        self, campaign: CampaignRule, budget_start: date, budget_end: date | None, clocks: Clocks = ()
    ) -> None:
        self.first = max(budget_start, campaign.start_date or date.min)
        self.last = min(budget_end or date.max, campaign.end_date or date.max)
        self.has_end = bool(budget_end or campaign.end_date)
        self._opens = _minute_of(campaign.start_time) if campaign.start_date == self.first else None
        self._closes = _minute_of(campaign.end_time) if campaign.end_date == self.last else None
        self._schedule = Schedule((window_of(self.first, self.last, campaign.targeting),), clocks)
        self._minutes = self._minutes_through(self.last)

    @property
    def days(self) -> int:
        return max((self.last - self.first).days + 1, 1)

    def open_minutes(self, day: date) -> Floats:
        """For each minute on the tenant's clock, a weight for the traffic that it can have."""
        minutes = np.repeat(np.array(self._schedule.hours_on(day), dtype=float), 60)
        if day == self.first and self._opens is not None:
            minutes[: self._opens] = 0
        if day == self.last and self._closes is not None:
            minutes[self._closes :] = 0
        return minutes

    def stage_on(self, day: date) -> tuple[bool, bool, bool]:
        """Days with the same stage and weekday have the same open minutes."""
        opens_late = day == self.first and self._opens is not None
        closes_early = day == self.last and self._closes is not None
        return self.first <= day <= self.last, opens_late, closes_early

    def due_before(self, day: date) -> float:
        return self.due_through(day - _ONE_DAY) if day > self.first else 0

    def due_through(self, day: date) -> float:
        if day < self.first:
            return 0
        return self._minutes_through(min(day, self.last)) / self._minutes if self._minutes else 1

    def _minutes_through(self, day: date) -> float:
        if day < self.first:
            return 0
        cut_days = {self.first, self.last} if day == self.last else {self.first}
        cut = sum(60 * sum(self._schedule.hours_on(each)) - self.open_minutes(each).sum() for each in cut_days)
        return 60 * self._schedule.time_between(self.first, day) - float(cut)


class FlightDay:
    """Within a day the curve follows the traffic, so that a quiet hour is not asked for a busy one's part."""

    def __init__(self, flight: Flight, day: date, traffic: Sequence[int]) -> None:
        self._days = flight.days
        self._at_dawn = flight.due_before(day)
        self._at_dusk = flight.due_through(day)
        weights = flight.open_minutes(day)
        if traffic:
            weights *= np.repeat(traffic, MINUTES_PER_DAY // len(traffic))
        self._passed = np.concatenate([[0], weights.cumsum()]) / (weights.sum() or 1)

    def curve_at(self, clock: time) -> Curve:
        minute = clock.hour * 60 + clock.minute
        before, after = self._passed[minute : minute + 2].tolist()
        passed = before + (after - before) * (clock.second + clock.microsecond / 1e6) / 60
        now = self._at_dawn + (self._at_dusk - self._at_dawn) * passed
        return Curve(at_dawn=self._at_dawn, now=now, at_dusk=self._at_dusk, days=self._days)


def _minute_of(clock: time | None) -> int | None:
    return None if clock is None else clock.hour * 60 + clock.minute
