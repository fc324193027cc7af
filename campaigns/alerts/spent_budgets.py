"""Tells of a campaign whose money has run out. Use the tenant's scope."""

from datetime import datetime, timedelta

from django.db.models import CharField, Exists, OuterRef, Q, QuerySet, Value
from django.db.models.functions import Concat
from django.urls import reverse

from campaigns.alerts.telling import News, raise_alerts
from campaigns.models import Alert, Campaign, Rejections, Tenant
from campaigns.models.delivery import OUT_OF_MONEY
from campaigns.models.rollups import spend_by_budget
from campaigns.units.money import display_micros

LATELY = timedelta(hours=2)
# The ledger also refuses a budget whose rest is only reserved, and may yet be released.
SPENT = 0.98


def refused_and_untold(now: datetime) -> QuerySet:
    """Campaigns, each with its `topic`. A new amount makes a new topic, so it is told each time that it runs out."""
    is_lately = Q(hour__gt=now - LATELY) | Q(tenant__sandbox=True)  # a sandbox's hours are not the clock's
    refusals = Rejections.objects.filter(OUT_OF_MONEY, is_lately)
    refused = Campaign.objects.filter(pk__in=refusals.values("campaign"), status=Campaign.Status.ACTIVE)
    campaigns = refused.filter(impression_goal=None)  # a goal has warnings of its own
    topic = Concat(Value("spent:"), "pk", Value(":"), "budget__amount", output_field=CharField())
    is_told = Exists(Alert.objects.filter(tenant=OuterRef("tenant"), topic=OuterRef("topic")))
    untold: QuerySet = campaigns.annotate(topic=topic).exclude(is_told)
    return untold


def warn_of_spent_budgets(tenant: Tenant, now: datetime) -> None:
    by_topic = {campaign.topic: campaign for campaign in refused_and_untold(now).select_related("budget")}
    spent = spend_by_budget(budget__in={campaign.budget_id for campaign in by_topic.values()})
    news = {
        topic: _news(tenant, campaign)
        for topic, campaign in by_topic.items()
        if _is_spent(campaign, spent.get(campaign.budget_id, 0))
    }
    raise_alerts(tenant, news)


def _is_spent(campaign: Campaign, spent: int) -> bool:
    amount = campaign.budget.amount
    return spent >= amount * SPENT or amount - spent < campaign.cpm // 1000


def _news(tenant: Tenant, campaign: Campaign) -> News:
    amount = f"{display_micros(campaign.budget.amount)} {tenant.currency}"
    return News(
        subject=f"{campaign} is out of money",
        message=f"{campaign} has spent its budget of {amount}, and has stopped. Raise the budget to go on.",
        page=reverse("admin:campaigns_campaign_change", args=[campaign.pk]),
        advertiser_id=campaign.budget.advertiser_id,
    )
