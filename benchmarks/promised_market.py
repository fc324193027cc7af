"""A modelled week with three times more demand than supply, and the most that hindsight could earn from it."""

import math
from typing import NamedTuple

import numpy as np

from allocation.engine.solver import Program, Row, relax

DAYS = 7
CURVE_TOLERANCE = 0.05
COUNTRIES = {"USA": (0.45, 4.0), "DEU": (0.25, 2.5), "BRA": (0.3, 1.0)}  # share of the traffic, and median live bid
SYSTEMS = {"ios": (0.4, 1.4), "android": (0.6, 0.8)}  # the same, and a factor on live bids
BUSY_DAYS = (1.0, 0.95, 1.0, 1.05, 1.1, 1.25, 1.15)
BID_RATE = 0.7
SHOW_RATE = 0.8


class Line(NamedTuple):
    name: str
    cpm: float
    size: float  # its goal, or what its budget buys, as a part of the week's impressions
    countries: tuple[str, ...] = tuple(COUNTRIES)
    systems: tuple[str, ...] = tuple(SYSTEMS)
    days: range = range(DAYS)
    promise: str = ""  # "goal" or "share"; a share's size is of the requests that it matches


LINES = [
    Line("everywhere", 1.0, 0.20, promise="goal"),
    Line("USA", 2.0, 0.12, ("USA",), promise="goal"),
    Line("iOS in USA and DEU", 2.5, 0.07, ("USA", "DEU"), ("ios",), promise="goal"),
    Line("Android in DEU and BRA", 0.8, 0.08, ("DEU", "BRA"), ("android",), promise="goal"),
    Line("three days", 1.5, 0.04, ("USA", "DEU"), days=range(3, 6), promise="goal"),
    Line("sponsor", 3.0, 0.10, ("DEU",), promise="share"),
    Line("dear and small", 7.0, 0.05, ("USA",)),
    Line("iOS", 4.0, 0.10, systems=("ios",)),
    Line("USA and DEU", 2.2, 0.45, ("USA", "DEU")),
    Line("Android", 1.1, 0.50, systems=("android",)),
    Line("cheap and deep", 0.5, 0.665),
]


class Week(NamedTuple):
    """Each array is by request, in order of time."""

    days: np.ndarray  # since the week began, with the fraction
    countries: np.ndarray
    systems: np.ndarray
    live_cpm: np.ndarray  # 0 is no bid
    is_shown: np.ndarray

    def matches(self, line: Line) -> np.ndarray:
        is_running = np.isin(self.days.astype(int), line.days)
        return is_running & np.isin(self.countries, line.countries) & np.isin(self.systems, line.systems)

    def impressions_of(self, line: Line) -> int:
        return round(line.size * SHOW_RATE * len(self.days))


def draw_week(seed: int, requests: int) -> Week:
    rng = np.random.default_rng(seed)
    minutes = np.arange(DAYS * 1440) / 1440
    busy = (2 + np.cos((minutes - 0.8) * math.tau)) * np.repeat(BUSY_DAYS, 1440)
    days = np.sort(rng.choice(minutes, requests, p=busy / busy.sum()) + rng.random(requests) / 1440)
    countries = rng.choice(list(COUNTRIES), requests, p=[share for share, _ in COUNTRIES.values()])
    systems = rng.choice(list(SYSTEMS), requests, p=[share for share, _ in SYSTEMS.values()])
    medians = np.array([COUNTRIES[country][1] for country in countries]) * [SYSTEMS[system][1] for system in systems]
    live_cpm = (medians * rng.lognormal(0, 0.7, requests)).round(2) * (rng.random(requests) < BID_RATE)
    return Week(days, countries, systems, live_cpm, rng.random(requests) < SHOW_RATE)


def due_by_day(line: Line) -> np.ndarray:
    return np.clip((np.arange(1, DAYS + 1) - line.days.start) / len(line.days), 0, 1)


def hindsight_revenue(week: Week, *, keeps_promises: bool = True) -> float:
    """It knows every bid, and which ads will be shown. Budgets are held to their amounts, and not to their pacing."""
    week_of_kinds = list(zip(week.days.astype(int), week.countries, week.systems, strict=True))
    _, examples, kind_of = np.unique(week_of_kinds, axis=0, return_index=True, return_inverse=True)
    supply = np.bincount(kind_of, week.is_shown)
    line_of, kind_taken = np.array([week.matches(line)[examples] for line in LINES]).nonzero()
    bids = np.flatnonzero(week.is_shown & (week.live_cpm > 0))

    # The columns are what each line takes of each kind of request, and then the live bids.
    kinds = np.concatenate([kind_taken, kind_of[bids]])
    gains = np.concatenate([[LINES[line].cpm for line in line_of], week.live_cpm[bids]]) / 1000
    upper = np.concatenate([supply[kind_taken], np.ones(len(bids))])
    rows = [_at_most(np.flatnonzero(kinds == kind), total) for kind, total in enumerate(supply)]
    day_taken = week.days[examples].astype(int)[kind_taken]
    for number, line in enumerate(LINES):
        own = line_of == number
        size = supply[kind_taken[own]].sum() * line.size if line.promise == "share" else week.impressions_of(line)
        rows.append(_at_most(np.flatnonzero(own), size))
        if not (line.promise and keeps_promises):
            continue
        rows.append(_at_least(np.flatnonzero(own), size))
        for day, due in enumerate(due_by_day(line) if line.promise == "goal" else ()):
            so_far = np.flatnonzero(own & (day_taken <= day))
            rows += [
                _at_most(so_far, size * (due + CURVE_TOLERANCE)),
                _at_least(so_far, size * (due - CURVE_TOLERANCE)),
            ]
    return relax(Program(gains, np.zeros(len(gains)), upper, rows, integers=0), 600).bound


def _at_most(columns: np.ndarray, limit: float) -> Row:
    return Row(columns, np.ones(len(columns)), limit)


def _at_least(columns: np.ndarray, limit: float) -> Row:
    return Row(columns, -np.ones(len(columns)), -limit)
