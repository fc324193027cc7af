"""Tells operators of a promise that will not be kept, while there is time to act. Use the tenant's scope."""

from datetime import timedelta

from django.urls import reverse

from allocation.promises.outlook import Outlook
from allocation.promises.sold import Promise
from campaigns.alerts.telling import News, raise_alerts
from campaigns.models import PromiseDay, Tenant

KEPT = 0.99
MOST_BEHIND = 0.05
FEW_PLACEMENTS = 5
NOTICE = timedelta(days=2)
_ADVICE = "Widen its targeting, extend its dates, raise its budget or caps, or lower a promise that it competes with."


def warn_of_shortfalls(tenant: Tenant, outlooks: list[Outlook]) -> list[str]:
    """Once a day for each. Gives all of today's warnings."""
    if not outlooks:
        return []
    today = {row.campaign_id: row for row in PromiseDay.objects.filter(day=outlooks[0].promise.now.date())}
    news = {}
    for outlook in outlooks:
        if warning := _warning(outlook, today.get(outlook.promise.campaign.id)):
            campaign = outlook.promise.campaign
            topic = f"promise:{campaign.id}:{outlook.promise.now.date()}"
            page = f"{reverse('funnel')}?campaign={campaign.id}"
            news[topic] = News(f"{campaign.name} may miss its promise", warning, page)
    raise_alerts(tenant, news)
    return [each.message for each in news.values()]


def _warning(outlook: Outlook, today: PromiseDay | None) -> str | None:
    promise = outlook.promise
    campaign = promise.campaign
    goal = campaign.impression_goal
    if goal and not promise.owed:
        return None
    if goal and not promise.flight.has_end:
        return f"{campaign.name} has a goal and no end date, so nothing is promised. Give it one."
    if promise.obstacle and promise.flight.first - promise.now.date() <= NOTICE:
        return f"{campaign.name} is promised from {promise.flight.first}, and {promise.obstacle}."
    if outlook.expected is not None and outlook.expected < KEPT:
        what = f"goal of {goal:,} impressions" if goal else f"{campaign.share_of_voice}% share of voice"
        return f"On recent traffic, {campaign.name} will get {outlook.expected:.0%} of its {what}. {_ADVICE}"
    return _behind_its_goal(promise, goal) if goal else _behind_its_share(promise, today)


def _behind_its_goal(promise: Promise, goal: int) -> str | None:
    if promise.delivered + 1 >= goal * (promise.due - MOST_BEHIND):
        return None
    due = round(goal * promise.due)
    name = promise.campaign.name
    return f"{name} has had {promise.delivered:,} impressions, and {due:,} of its {goal:,} are due by now."


def _behind_its_share(promise: Promise, today: PromiseDay | None) -> str | None:
    campaign = promise.campaign
    due = today.requests * float(campaign.share_of_voice or 0) / 100 if today else 0
    if today is None or today.placements + FEW_PLACEMENTS >= due * (1 - MOST_BEHIND):
        return None
    won = today.placements / today.requests
    return f"{campaign.name} has won {won:.1%} of its requests today, and is promised {campaign.share_of_voice}%."
