"""What a campaign would have matched and won on the last week's traffic. Use the tenant's scope."""

from collections.abc import Collection
from dataclasses import dataclass
from datetime import timedelta
from functools import cached_property

from django.db.models import Max, Min, QuerySet

from allocation.learning import decode_rates, stored_rates
from campaigns.models import Exchange, RequestSample
from campaigns.rules.samples import PUBLISHERS_WORDS, SampleFilter
from campaigns.rules.targeting import Targeting
from campaigns.units.money import display_micros

MOST_SAMPLES = 5000
WINDOW = timedelta(days=7)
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

    @cached_property
    def sample_filter(self) -> SampleFilter:
        return SampleFilter(self.targeting)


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
    if (latest := samples.aggregate(at=Max("at"))["at"]) is None:
        return CampaignForecast(0, 0, 0, 0, 0, False, caveats)
    days = max((latest - samples.aggregate(at=Min("at"))["at"]) / timedelta(days=1), 1 / 1440)
    ids = list(samples.order_by("at").values_list("pk", flat=True))
    stride = len(ids) // MOST_SAMPLES + 1
    rates = decode_rates(stored_rates())
    requests = matching = winnable = spend = 0.0
    for weight, traits, floor, winner in samples.filter(pk__in=ids[::stride]).values_list(
        "weight", "traits", "floor", "winning_revenue"
    ):
        requests += (daily := weight * stride / days)
        if _matches(proposal, traits):
            click = rates.click * rates.click_by_country.get(traits["country"][0], 1)
            revenue = proposal.cpm / 1000 + click * (proposal.cpc + rates.conversion * proposal.cpa)
            wins = daily * (revenue * 1000 >= floor and revenue > winner)
            matching = matching + daily
            winnable = winnable + wins
            spend = spend + wins * revenue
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
    latest = RequestSample.objects.aggregate(at=Max("at"))["at"]
    if latest is None:
        return RequestSample.objects.none(), ()
    samples = RequestSample.objects.filter(at__gt=latest - WINDOW)
    caveats = [_WITHOUT_USER_DATA] if targeting.keys() & PUBLISHERS_WORDS else []
    needed = [name for name in _NOT_ALWAYS_SAMPLED if name in targeting]
    if needed and samples.exclude(traits__has_keys=needed).exists():
        samples = samples.filter(traits__has_keys=needed)
        caveats.append(_FEWER_SAMPLES)
    return samples, tuple(caveats)


def _matches(proposal: Proposal, traits: dict[str, list[str]]) -> bool:
    if not proposal.sample_filter.accepts(traits):
        return False
    formats = set(traits["format"]).intersection(proposal.formats or traits["format"])
    if proposal.banner_sizes and traits["size"] and set(traits["size"]).isdisjoint(proposal.banner_sizes):
        formats.discard("banner")
    return bool(formats)
