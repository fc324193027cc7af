"""The allocation problem: offers, and the limits of one horizon."""

from bisect import bisect_right
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, fields, replace
from functools import cached_property
from itertools import accumulate, pairwise, repeat
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from allocation.engine.pricing import Price, Ratios

Ints = NDArray[np.int64]
Floats = NDArray[np.float64]
Mask = NDArray[np.bool_]

MINUTE = 60_000_000
HOUR = 60 * MINUTE
DAY = 24 * HOUR
NO_BUDGET = -1


class Period(NamedTuple):
    start: int
    end: int
    slots: int | None  # None is unlimited


@dataclass(frozen=True)
class BudgetLimits:
    """What one advertiser may spend through one exchange."""

    exchange: int  # index into Limits.exposure
    total: int  # over the horizon
    paced: tuple[int, ...]  # released in each period
    carry_over: bool = False
    is_hurried: bool = False  # to be spent as fast as possible
    spend_by: int | None = None  # the last period that money is worth keeping for, if not the horizon's last
    early: tuple[int, ...] = ()  # with carry-over: running totals that may be spent even before they are due
    is_for_promises: bool = False  # their own prices decide how it is spent

    @cached_property
    def due(self) -> tuple[int, ...]:
        """The pacing curve: its running total at the end of each period."""
        return tuple(map(min, accumulate(self.paced), repeat(self.total)))

    @cached_property
    def released(self) -> tuple[int, ...]:
        """The money released up to and including each period."""
        return tuple(map(max, self.due, self.early)) if self.early else self.due

    @property
    def last_period(self) -> int:
        """The last that its money is worth keeping for."""
        return len(self.paced) - 1 if self.spend_by is None else self.spend_by

    def most_in(self, period: int) -> int:
        return self.released[period] if self.carry_over else min(self.paced[period], self.total)


@dataclass(frozen=True)
class Limits:
    periods: tuple[Period, ...]
    budgets: Sequence[BudgetLimits]
    exposure: tuple[int | None, ...]  # most placements of each exchange; None is unlimited
    guarantees: Mapping[int, int] = field(default_factory=dict)  # fewest placements, by exchange
    # A plan outlives a change of budgets or exchanges, so it names them by id. By default, ids are positions.
    budget_ids: Sequence[int] = ()
    exchange_ids: tuple[int, ...] = ()

    def budget_id(self, budget: int) -> int:
        return self.budget_ids[budget] if self.budget_ids else budget

    def exchange_id(self, exchange: int) -> int:
        return self.exchange_ids[exchange] if self.exchange_ids else exchange

    @cached_property
    def starts(self) -> list[int]:
        return [period.start for period in self.periods]

    @property
    def start(self) -> int:
        return self.periods[0].start

    @property
    def end(self) -> int:
        return self.periods[-1].end

    def period_at(self, at: int) -> int | None:
        index = bisect_right(self.starts, at) - 1
        return index if index >= 0 and at < self.periods[index].end else None

    def periods_at(self, times: Ints) -> Ints:
        """The period of each time, or -1 where there is none."""
        index = np.searchsorted(self.starts, times, side="right") - 1
        ends = np.array([period.end for period in self.periods])
        return np.where(times < ends[index], index, -1)


class Candidate(NamedTuple):
    """One ad that could fill an ad space, whatever its source."""

    budget: int  # index into Limits.budgets, or NO_BUDGET
    revenue: int
    expense: int
    ratios: Ratios


@dataclass(frozen=True)
class Offers:
    """Offers as columns, in order of arrival. Those that compete for one ad space are adjacent."""

    at: Ints
    opens_request: Mask  # true on the first offer of each request
    budget: Ints
    revenue: Ints
    expense: Ints
    ratios: Floats  # three columns
    weight: Ints  # how many such requests this one stands for; the same throughout a request

    @classmethod
    def of(
        cls, at: Sequence[int], opens_request: Sequence[bool], budget: Sequence[int], prices: Sequence[Price]
    ) -> Self:
        return cls(
            at=np.array(at, dtype=np.int64),
            opens_request=np.array(opens_request, dtype=np.bool_),
            budget=np.array(budget, dtype=np.int64),
            revenue=np.array([price.revenue for price in prices], dtype=np.int64),
            expense=np.array([price.expense for price in prices], dtype=np.int64),
            ratios=np.array([price.ratios for price in prices], dtype=np.float64).reshape(-1, 3),
            weight=np.ones(len(at), dtype=np.int64),
        )

    @classmethod
    def none(cls) -> Self:
        return cls.of([], [], [], [])

    @classmethod
    def joined(cls, parts: Sequence["Offers"]) -> Self:
        parts = parts or [cls.none()]
        return cls(*(np.concatenate([getattr(part, column.name) for part in parts]) for column in fields(cls)))

    def __len__(self) -> int:
        return len(self.at)

    @cached_property
    def request(self) -> Ints:
        """The number of each offer's request, from 0."""
        return np.cumsum(self.opens_request) - 1

    @cached_property
    def request_starts(self) -> Ints:
        return np.flatnonzero(self.opens_request)

    def requests(self) -> Iterator[tuple[int, int]]:
        """The half-open range of rows of each request."""
        return pairwise([*self.request_starts.tolist(), len(self)])

    def select(self, rows: Mask | Ints) -> "Offers":
        """Some of the offers. Rows of one request must stay adjacent."""
        chosen = Offers(*(getattr(self, column.name)[rows] for column in fields(self)))
        return replace(chosen, opens_request=np.diff(self.request[rows], prepend=-1) != 0)

    def repeated(self, requests: Ints) -> "Offers":
        """These requests, in this order. One may be named more than once."""
        sizes = np.diff(self.request_starts, append=len(self))[requests]
        rows = np.arange(sizes.sum()) + np.repeat(self.request_starts[requests] - (sizes.cumsum() - sizes), sizes)
        return Offers(*(getattr(self, column.name)[rows] for column in fields(self)))

    def before(self, row: int) -> "Offers":
        return Offers(*(getattr(self, column.name)[:row] for column in fields(self)))

    def candidates(self) -> list[Candidate]:
        ratios = zip(*self.ratios.T.tolist(), strict=True)
        return list(map(Candidate, self.budget.tolist(), self.revenue.tolist(), self.expense.tolist(), ratios))


@dataclass(frozen=True)
class Allocation:
    counts: Ints  # how often each offer is placed: 0 or 1, or up to its weight
    revenue: int

    @classmethod
    def of(cls, offers: Offers, counts: Ints) -> "Allocation":
        placed = np.flatnonzero(counts)
        # Python integers, since a sum of large amounts can pass 64 bits.
        return cls(counts, sum(map(int.__mul__, offers.revenue[placed].tolist(), counts[placed].tolist())))

    @property
    def placements(self) -> int:
        return int(self.counts.sum())


def shortfall(revenue: int, best: int) -> float:
    """The paper's percentage difference, as a fraction of `best`."""
    return (best - revenue) / best if best else 0.0
