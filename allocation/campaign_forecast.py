"""What a campaign would have matched and won on the last week's traffic. Use the tenant's scope."""

from collections.abc import Collection
from dataclasses import dataclass
from functools import cache

from django.db.models import QuerySet

from allocation.learning.stored import decode_rates, stored_rates
from allocation.samples import Audience, latest_week, read_samples
from campaigns.models import Exchange, RequestSample
from campaigns.rules.samples import PUBLISHERS_WORDS
from campaigns.rules.targeting import Targeting
from campaigns.units.money import display_micros

# A sample that was taken before an upgrade may lack these, and says nothing about them.
_NOT_ALWAYS_SAMPLED = ("os_version", "language", "connection", "publisher", *PUBLISHERS_WORDS)
_WITHOUT_USER_DATA = (
    "Data about users is never sampled, so this counts only the key-values and keywords of apps, pages and ad spaces."
)
_WITHOUT_OTHER_LIMITS = "Start and end times, and caps on clicks and frequency, are left out, so it may get less."
_FEWER_SAMPLES = "Traffic that was sampled before this targeting existed is left out."


@dataclass(frozen=True)
class Proposal:
    targeting: Targeting
    cpm: int = 0
    cpc: int = 0
    cpa: int = 0
    daily_budget: int | None = None
    formats: Collection[str] = ()  # banner, video or native; empty is any
    banner_sizes: Collection[str] = ()
    daily_impression_cap: int | None = None
    has_other_limits: bool = False  # times of day, or caps on clicks or frequency


@dataclass(frozen=True)
class CampaignForecast:
    """Each figure is for one day."""

    requests: int
    matching: int
    winnable: int  # where it would have beaten the floor and the ad that won
    impressions: int
    spend: int
    is_limited_by_budget: bool
    caveats: tuple[str, ...] = ()
    is_limited_by_cap: bool = False

    def describe(self, currency: str) -> str:
        return " ".join([self._describe_figures(currency), *self.caveats])

    def _describe_figures(self, currency: str) -> str:
        if not self.requests:
            return "There has been no traffic to forecast from yet."
        if not self.matching:
            return (
                f"None of about {self.requests:,} ad requests a day match. Widen the targeting, or add other ad sizes."
            )
        limit = (
            "Its budget is the limit."
            if self.is_limited_by_budget
            else "A higher price or wider targeting would win more."
        )
        if self.is_limited_by_cap:
            limit = "Its daily cap on impressions is the limit."
        return (
            f"About {self.matching:,} of {self.requests:,} ad requests a day match, and at this price it would "
            f"outbid the competition for {self.winnable:,}. Expect about {self.impressions:,} impressions "
            f"and {display_micros(self.spend)} {currency} a day. {limit}"
        )


def forecast_campaign(proposal: Proposal) -> CampaignForecast:
    samples, caveats = _usable_samples(proposal.targeting)
    if proposal.has_other_limits:
        caveats += (_WITHOUT_OTHER_LIMITS,)
    audience = Audience(proposal.targeting, proposal.formats, proposal.banner_sizes)
    rates = decode_rates(stored_rates())
    response_in = cache(rates.typical)
    requests = matching = winnable = spend = 0.0
    for sample in read_samples(samples):
        requests += sample.per_day
        if not audience.has(sample):
            continue
        matching += sample.per_day
        response = response_in(country=sample.traits["country"][0])
        revenue = proposal.cpm / 1000 + response.clicks * proposal.cpc + response.conversions * proposal.cpa
        if revenue * 1000 >= sample.floor and revenue > sample.winning_revenue:
            winnable += sample.per_day
            spend += sample.per_day * revenue
    shown = rates.shown(Exchange.direct().pk, -1)
    affordable = 1 if proposal.daily_budget is None or not spend else min(proposal.daily_budget / (spend * shown), 1)
    cap = proposal.daily_impression_cap
    under_cap = min(cap / (winnable * shown), 1) if cap and winnable else 1
    part = min(affordable, under_cap)
    return CampaignForecast(
        requests=round(requests),
        matching=round(matching),
        winnable=round(winnable),
        impressions=round(winnable * shown * part),
        spend=round(spend * shown * part),
        is_limited_by_budget=affordable < under_cap,
        is_limited_by_cap=under_cap < 1 and under_cap <= affordable,
        caveats=caveats,
    )


def _usable_samples(targeting: Targeting) -> tuple[QuerySet[RequestSample], tuple[str, ...]]:
    """The last week's, and what they cannot tell about this targeting."""
    samples = latest_week()
    caveats = [_WITHOUT_USER_DATA] if targeting.keys() & PUBLISHERS_WORDS else []
    needed = [name for name in _NOT_ALWAYS_SAMPLED if name in targeting]
    if needed and samples.exclude(traits__has_keys=needed).exists():
        samples = samples.filter(traits__has_keys=needed)
        caveats.append(_FEWER_SAMPLES)
    return samples, tuple(caveats)
