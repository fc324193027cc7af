"""What a stored ad is expected to earn in one setting. Most auctions repeat a few settings, so quotes are kept."""

import weakref
from math import ceil, nan
from typing import NamedTuple

from msgspec import Struct

from allocation.engine.model import Candidate
from allocation.engine.rates import Rates, ad_owners
from allocation.engine.response.features import Context
from campaigns.rules.catalog import AdRule, CampaignRule
from campaigns.rules.tenant import BudgetRule
from serving.ledger.events import EventTerms, SeenInCall
from serving.tenants.creatives import MEDIA_OF_FORMAT
from serving.tenants.index import AdIndex
from serving.tenants.today import Today

MOST_QUOTES = 20_000


class Setting(NamedTuple):
    app_id: int | None
    show_seconds: int
    context: Context


class Quote(Struct, frozen=True, kw_only=True, gc=False):
    ad: AdRule
    campaign: CampaignRule
    budget: BudgetRule
    is_only_ad: bool  # of its campaign
    terms: EventTerms
    seen: SeenInCall  # as the ledger would record it, but for its ad space
    cpm: int  # if it is shown
    candidate: Candidate  # which allows for the chance that it is not
    novelty: float  # see Rates.novelty


class QuotesInSetting(dict[int, Quote]):
    """By the ad's position."""

    def __init__(self, quotes: "Quotes", setting: Setting) -> None:
        self._quotes: Quotes = weakref.proxy(quotes)  # a cycle would keep an old index until a full collection
        self._setting = setting

    def __missing__(self, position: int) -> Quote:
        return self.setdefault(position, self._quotes.of(position, self._setting))


class Quotes:
    """For one day's budgets and one estimate of the rates."""

    def __init__(self, index: AdIndex, today: Today, rates: Rates) -> None:
        self._index = index
        self._today = today
        self._rates = rates
        self._by_setting: dict[Setting, QuotesInSetting] = {}
        self._without_context: dict[tuple[int, int | None, int], Quote] = {}
        self._count = 0

    def in_setting(self, setting: Setting) -> QuotesInSetting:
        if self._count >= MOST_QUOTES:
            self._forget()
        quotes = self._by_setting.get(setting)
        if quotes is None:
            self._count += 1
            quotes = self._by_setting[setting] = QuotesInSetting(self, setting)
        return quotes

    def _forget(self) -> None:
        self._by_setting.clear()
        self._without_context.clear()
        self._count = 0

    def of(self, position: int, setting: Setting) -> Quote:
        self._count += 1
        if self._index.campaigns[position].pays_for_results:
            return self._work_out(position, setting)
        key = (position, setting.app_id, setting.show_seconds)
        if key not in self._without_context:
            self._without_context[key] = self._work_out(position, setting)
        return self._without_context[key]

    def _work_out(self, position: int, setting: Setting) -> Quote:
        ad = self._index.ads[position]
        campaign = self._index.campaigns[position]
        budget_position = self._today.payer_of_campaign(campaign)
        budget = self._today.budgets[budget_position]
        click_rate = conversion_rate = novelty = 0.0
        if campaign.pays_for_results:
            owners = ad_owners(ad.id, campaign.id)
            click_rate, conversion_rate = self._rates.of(owners, setting.context, with_conversions=bool(campaign.cpa))
            novelty = self._rates.novelty(owners, with_conversions=bool(campaign.cpa))
        from_clicks = click_rate * campaign.cpc
        from_conversions = conversion_rate * campaign.cpa
        terms = EventTerms(
            fixed=campaign.cpm // 1000,
            cost=0,
            later=round(from_clicks + from_conversions),
            click_price=campaign.cpc,
            conversion_price=campaign.cpa,
            show_seconds=setting.show_seconds,
            attribution_days=campaign.attribution_days,
        )
        revenue_if_shown = terms.fixed + terms.later
        expected = ceil(revenue_if_shown * self._rates.shown(budget.exchange_id, setting.app_id or 0))
        # The paper's thresholds look at these.
        revenue_ratio = from_conversions / from_clicks if from_clicks else nan
        rate_ratio = conversion_rate / click_rate if click_rate else nan
        candidate = Candidate(
            budget=budget_position, revenue=expected, expense=expected, ratios=(revenue_ratio, nan, rate_ratio)
        )
        seen = SeenInCall(
            id="",
            request=0,
            exchange_id=budget.exchange_id,
            advertiser_id=budget.advertiser_id,
            budget_id=budget.id,
            ad=ad.name,
            revenue=expected,
            expense=expected,
            ratios=candidate.ratios,
            terms=terms,
            campaign_id=campaign.id,
            ad_id=ad.id,
            media=MEDIA_OF_FORMAT[ad.format],
        )
        return Quote(
            ad=ad,
            campaign=campaign,
            budget=budget,
            is_only_ad=len(self._index.siblings(position)) == 1,
            terms=terms,
            seen=seen,
            cpm=revenue_if_shown * 1000,
            candidate=candidate,
            novelty=novelty,
        )
