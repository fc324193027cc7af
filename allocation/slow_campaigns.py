"""Tells of a paced campaign that is spending too slowly to use its budget. Use the tenant's scope."""

from collections import defaultdict
from datetime import date

from django.urls import reverse

from allocation.promises.flights import Flight
from campaigns.alerts.telling import News, raise_alerts
from campaigns.models import Campaign, Tenant
from campaigns.models.as_rules import campaign_rule
from campaigns.models.rollups import spend_by_budget
from campaigns.rules.pacing import Pacing
from campaigns.units.money import display_micros

ON_PACE = 0.8  # of what is due


def warn_of_slow_campaigns(tenant: Tenant, today: date) -> None:
    """By the days that are over, and once a week for each. A promise has warnings of its own."""
    running = Campaign.objects.filter(status=Campaign.Status.ACTIVE, house=False, budget__paused=False)
    under_way = running.filter(budget__start_date__lt=today, budget__end_date__gte=today)
    by_budget: defaultdict[int, list[Campaign]] = defaultdict(list)
    for campaign in under_way.exclude(budget__pacing=Pacing.ASAP).select_related("budget").order_by("id"):
        by_budget[campaign.budget_id].append(campaign)
    spent = spend_by_budget() if by_budget else {}
    year, week, _ = today.isocalendar()
    news = {}
    for budget_id, campaigns in by_budget.items():
        due = min(_due_by_dawn(campaign, today) for campaign in campaigns)
        if spent.get(budget_id, 0) < due * ON_PACE:
            news[f"behind:{budget_id}:{year}-{week}"] = _news(tenant, campaigns[0], spent.get(budget_id, 0), due)
    raise_alerts(tenant, news)


def _due_by_dawn(campaign: Campaign, today: date) -> int:
    budget = campaign.budget
    flight = Flight(campaign_rule(campaign), budget.start_date, budget.end_date)
    if campaign.is_promised or flight.last < today:
        return 0
    due = round(budget.amount * flight.due_before(today))
    return due if budget.daily_cap is None else min(due, budget.daily_cap * max((today - flight.first).days, 0))


def _news(tenant: Tenant, campaign: Campaign, spent: int, due: int) -> News:
    return News(
        subject=f"{campaign} is behind",
        message=f"{campaign} is behind: it has spent {display_micros(spent)} {tenant.currency}, "
        f"and {display_micros(due)} was due by the start of today.",
        page=f"{reverse('funnel')}?campaign={campaign.pk}",
        advertiser_id=campaign.budget.advertiser_id,
    )
