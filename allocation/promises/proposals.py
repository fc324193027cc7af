"""A promise that has not been saved yet, or not as it now stands. Use the tenant's scope."""

from dataclasses import dataclass, replace
from datetime import date, time, timedelta
from decimal import Decimal
from math import inf

from django.core.exceptions import ValidationError

from allocation.campaign_forecast import Proposal
from allocation.plans import active_traffic
from allocation.promises.flights import Flight
from allocation.promises.sold import Promise, as_promises
from allocation.runs import tenant_clock
from campaigns.models import Campaign, Tenant
from campaigns.models.as_rules import campaign_rule
from campaigns.models.campaigns import GOAL_NEEDS_AN_END, NOT_BOTH_PROMISES
from campaigns.rules.catalog import CampaignRule
from campaigns.units.instants import to_datetime

FURTHEST = timedelta(days=3653)


@dataclass(frozen=True, kw_only=True)
class Terms:
    impression_goal: int | None = None
    share_of_voice: Decimal | None = None
    start_date: date | None = None
    end_date: date | None = None
    start_time: time | None = None
    end_time: time | None = None
    budget: int | None = None  # the amount that is left for it
    daily_cap: int | None = None
    campaign: int | None = None  # if it is an edit, so that it does not compete with itself


def proposed_promise(tenant: Tenant, proposal: Proposal, terms: Terms) -> Promise:
    """Raises ValidationError for terms that a campaign could not have."""
    if terms.impression_goal and terms.share_of_voice:
        raise ValidationError({"share_of_voice": NOT_BOTH_PROMISES})
    if terms.impression_goal and not terms.end_date:
        raise ValidationError({"end_date": GOAL_NEEDS_AN_END})
    now = to_datetime(tenant_clock(tenant), tenant.zone)
    first = terms.start_date or now.date()
    if terms.end_date and terms.end_date < max(first, now.date()):
        raise ValidationError({"end_date": "The end date is before the start date, or has passed."})
    if first - now.date() > FURTHEST:
        raise ValidationError({"start_date": "A forecast can start ten years ahead at the most."})
    traffic = active_traffic()
    saved = as_promises(Campaign.objects.filter(pk=terms.campaign or 0), now, traffic)
    if terms.campaign and not saved:
        raise ValidationError({"campaign": "There is no such campaign."})
    money_left = saved[0].money_left if saved else inf
    campaign = _as_rule(proposal, replace(terms, start_date=first))
    return Promise(
        campaign=campaign,
        flight=Flight(campaign, first, terms.end_date, traffic.clocks),
        now=now,
        traffic=traffic,
        delivered=saved[0].delivered if saved else 0,
        formats=proposal.formats,
        banner_sizes=proposal.banner_sizes,
        money_left=money_left if terms.budget is None else terms.budget,
        daily_money=inf if terms.daily_cap is None else terms.daily_cap,
    )


def _as_rule(proposal: Proposal, terms: Terms) -> CampaignRule:
    unsaved = Campaign(
        id=terms.campaign or 0,
        budget_id=0,
        cpm=proposal.cpm,
        cpc=proposal.cpc,
        cpa=proposal.cpa,
        house=not (proposal.cpm or proposal.cpc or proposal.cpa),
        targeting=proposal.targeting,
        daily_impression_cap=proposal.daily_impression_cap,
        start_date=terms.start_date,
        end_date=terms.end_date,
        start_time=terms.start_time,
        end_time=terms.end_time,
        impression_goal=terms.impression_goal,
        share_of_voice=terms.share_of_voice,
    )
    return campaign_rule(unsaved)
