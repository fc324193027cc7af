"""What a stored ad is expected to earn in one setting. Most auctions repeat a few settings, so quotes are kept."""

from collections.abc import Hashable
from math import ceil, nan
from typing import NamedTuple

from msgspec import Struct

from allocation.engine.model import Candidate
from allocation.engine.rates import Rates, ad_owners
from allocation.engine.response.features import Context
from allocation.limits import HorizonLimits
from campaigns.rules.catalog import AdRule, CampaignRule
from campaigns.rules.tenant import BudgetRule
from serving.ledger.events import EventTerms
from serving.tenants.index import AdIndex

MOST_QUOTES = 20_000


class Setting(NamedTuple):
    app_id: int | None
    show_seconds: int
    context: Context


class Quote(Struct, frozen=True, kw_only=True, gc=False):
    ad: AdRule
    campaign: CampaignRule
    budget: BudgetRule
    terms: EventTerms
    cpm: int  # if it is shown
    candidate: Candidate  # which allows for the chance that it is not
    novelty: float  # see Rates.novelty


class Quotes:
    """For one day's budgets and one estimate of the rates."""

    def __init__(self, index: AdIndex, today: HorizonLimits, rates: Rates) -> None:
        self._index = index
        self._today = today
        self._rates = rates
        self._budget_positions = {budget_id: position for position, budget_id in enumerate(today.limits.budget_ids)}
        self._known: dict[Hashable, Quote] = {}

    def of(self, position: int, setting: Setting) -> Quote:
        depends_on_context = self._index.campaigns[position].pays_for_results
        key = (position, setting.app_id, setting.show_seconds, setting.context if depends_on_context else None)
        quote = self._known.get(key)
        if quote is None:
            if len(self._known) >= MOST_QUOTES:
                self._known.clear()
            quote = self._known[key] = self._work_out(position, setting)
        return quote

    def _work_out(self, position: int, setting: Setting) -> Quote:
        ad = self._index.ads[position]
        campaign = self._index.campaigns[position]
        budget_position = self._budget_positions[campaign.budget_id]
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
        return Quote(
            ad=ad,
            campaign=campaign,
            budget=budget,
            terms=terms,
            cpm=revenue_if_shown * 1000,
            candidate=candidate,
            novelty=novelty,
        )
