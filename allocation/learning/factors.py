"""Reads the rates of format version 1, which were products of factors, so that an upgrade forgets nothing."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from math import log

import numpy as np

from allocation.engine.rates import PRIOR_CLICK_RATE, Facts, Rates, fact
from allocation.engine.response.beliefs import Beliefs
from allocation.engine.response.delays import PRIOR_RATE, PRIOR_SHARES, Delays
from allocation.engine.response.features import ALL_ADS, ALWAYS, group_of, owners_of, weight_key
from allocation.engine.response.learner import Learner
from allocation.engine.response.links import Link
from allocation.engine.show_rates import Showing
from allocation.learning.knowledge import ALL_CAMPAIGNS, Knowledge

# Version 1 did not keep how much it knew, so each of its figures is trusted as if it had come from this much.
EVIDENCE = 20.0
PLACEMENTS = 200
CLICKS = 10_000.0
_LOWEST = 1e-9
_HIGHEST_CLICK_RATE = 0.99


@dataclass(frozen=True)
class Factors:
    click: float = PRIOR_CLICK_RATE
    conversion: float = PRIOR_RATE
    click_by_ad: dict[int, float] = field(default_factory=dict)
    click_by_app: dict[int, float] = field(default_factory=dict)
    click_by_country: dict[str, float] = field(default_factory=dict)
    click_by_ad_in_app: dict[tuple[int, int], float] = field(default_factory=dict)
    conversion_by_ad: dict[int, float] = field(default_factory=dict)
    conversion_by_app: dict[int, float] = field(default_factory=dict)
    shown_by_exchange: dict[int, float] = field(default_factory=dict)
    shown_by_app: dict[int, float] = field(default_factory=dict)
    shown_by_new_exchange: float = 1.0

    def rates(self) -> Rates:
        return replace(
            self.knowledge(0).rates(),
            shown_by_exchange=self.shown_by_exchange,
            shown_by_app=self.shown_by_app,
            shown_by_new_exchange=self.shown_by_new_exchange,
        )

    def knowledge(self, as_of: int) -> Knowledge:
        clicks = _of_ads(self.click_by_ad) | _of_fact("app", self.click_by_app)
        clicks |= _of_fact("country", self.click_by_country) | _of_ads_in_apps(self.click_by_ad_in_app)
        conversions = _of_ads(self.conversion_by_ad) | _of_fact("app", self.conversion_by_app)
        showings = {
            (exchange, app): Showing(PLACEMENTS, PLACEMENTS * min(rate * factor, 1))
            for exchange, rate in self.shown_by_exchange.items()
            for app, factor in (self.shown_by_app or {0: 1}).items()
        }
        clicked = np.full(len(PRIOR_SHARES), CLICKS)
        return Knowledge(
            as_of=as_of,
            clicks=_learner(Link.LOGISTIC, min(self.click, _HIGHEST_CLICK_RATE), clicks, as_of),
            conversions=_learner(Link.POISSON, 1.0, conversions, as_of),
            delays={ALL_CAMPAIGNS: Delays().after(as_of, clicked, self.conversion * clicked * PRIOR_SHARES)},
            showings=showings,
        )


_Factors = dict[tuple[int, int], float]  # by a weight's key and group


def _slot(name: str) -> int:
    return Facts._fields.index(name) + 1


def _of_ads(factors: Mapping[int, float]) -> _Factors:
    return {(weight_key(owners_of(ad)[0], ALWAYS), group_of(1, 0)): factor for ad, factor in factors.items()}


def _of_fact(name: str, factors: Mapping[int, float] | Mapping[str, float]) -> _Factors:
    group = group_of(0, _slot(name))
    return {(weight_key(ALL_ADS, fact(name, value)), group): factor for value, factor in factors.items()}


def _of_ads_in_apps(factors: Mapping[tuple[int, int], float]) -> _Factors:
    group = group_of(1, _slot("app"))
    return {(weight_key(owners_of(ad)[0], fact("app", app)), group): each for (ad, app), each in factors.items()}


def _learner(link: Link, rate: float, factors: _Factors, as_of: int) -> Learner:
    rows = [(key, group, EVIDENCE, log(max(factor, _LOWEST))) for (key, group), factor in factors.items()]
    return Learner(Beliefs(link, link.score_of(max(rate, _LOWEST)), as_of).with_listed_rows(rows))
