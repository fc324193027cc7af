"""Tells operators of a promise that will not be kept, while there is time to act. Use the tenant's scope."""

from django.urls import reverse

from allocation.promises.outlook import Outlook
from campaigns.alerts.telling import News, raise_alerts
from campaigns.models import Tenant

KEPT = 0.99
MOST_BEHIND = 0.05
_ADVICE = "Widen its targeting, extend its dates, raise its budget or caps, or lower a promise that it competes with."


def warn_of_shortfalls(tenant: Tenant, outlooks: list[Outlook]) -> list[str]:
    """Once a day for each. Gives all of today's warnings."""
    news = {}
    for outlook in outlooks:
        if warning := _warning(outlook):
            campaign = outlook.promise.campaign
            topic = f"promise:{campaign.id}:{outlook.promise.now.date()}"
            page = f"{reverse('funnel')}?campaign={campaign.id}"
            news[topic] = News(f"{campaign.name} may miss its promise", warning, page)
    raise_alerts(tenant, news)
    return [each.message for each in news.values()]


def _warning(outlook: Outlook) -> str | None:
    promise = outlook.promise
    campaign = promise.campaign
    goal = campaign.impression_goal
    if goal and not promise.flight.has_end:
        return f"{campaign.name} has a goal and no end date, so nothing is promised. Give it one."
    if outlook.expected is not None and outlook.expected < KEPT:
        what = f"goal of {goal:,} impressions" if goal else f"{campaign.share_of_voice}% share of voice"
        return f"On recent traffic, {campaign.name} will get {outlook.expected:.0%} of its {what}. {_ADVICE}"
    if goal and promise.delivered + 1 < goal * (promise.due - MOST_BEHIND):
        due = round(goal * promise.due)
        return f"{campaign.name} has had {promise.delivered:,} impressions, and {due:,} of its {goal:,} are due by now."
    return None
