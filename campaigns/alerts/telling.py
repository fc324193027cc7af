"""Emails a tenant's people. Use the tenant's scope."""

import logging
from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

from django.conf import settings
from django.core.mail import send_mass_mail

from campaigns.models import Alert, Member, Role, Tenant

logger = logging.getLogger(__name__)
MOST_IN_ONE_EMAIL = 100


class News(NamedTuple):
    subject: str
    message: str
    page: str = ""  # the path of the console's page for it
    advertiser_id: int | None = None
    publisher_id: int | None = None
    is_for_operators: bool = True

    def concerns(self, member: Member) -> bool:
        if member.role == Role.ADVERTISER:
            return member.advertiser_id == self.advertiser_id
        if member.role == Role.PUBLISHER:
            return member.publisher_id == self.publisher_id
        return member.role == Role.OPERATOR and self.is_for_operators


def raise_alert(tenant: Tenant, topic: str, subject: str, message: str, advertiser_id: int | None = None) -> None:
    raise_alerts(tenant, {topic: News(subject, message, advertiser_id=advertiser_id)})


def raise_alerts(tenant: Tenant, by_topic: dict[str, News]) -> None:
    """They show on the dashboard, and are emailed. A topic that has been raised before is left alone."""
    raised = set(Alert.objects.filter(topic__in=by_topic).values_list("topic", flat=True))
    fresh = []
    for topic, news in by_topic.items():
        defaults = {"message": news.message, "page": news.page, "advertiser_id": news.advertiser_id}
        if topic not in raised and Alert.objects.get_or_create(topic=topic, defaults=defaults)[1]:
            fresh.append(news)
    tell(tenant, fresh)


def tell(tenant: Tenant, news: Sequence[News]) -> None:
    """Each person gets one email, however much of it concerns them."""
    if not news:
        return
    by_address: defaultdict[str, list[News]] = defaultdict(list)
    for member in Member.objects.filter(user__is_active=True).exclude(user__email="").select_related("user"):
        by_address[member.user.email] += [each for each in news if each.concerns(member)]
    emails = [(_subject(tenant, own), _body(own), None, [address]) for address, own in by_address.items() if own]
    try:
        send_mass_mail(emails)
    except OSError as error:
        logger.error("Could not email the people of tenant %s: %s", tenant.pk, error)


def _subject(tenant: Tenant, news: list[News]) -> str:
    more = f", and {len(news) - 1:,} more" if len(news) > 1 else ""
    return " ".join(f"{tenant}: {news[0].subject}{more}".split())


def _body(news: list[News]) -> str:
    paragraphs = [_with_link(each) for each in news[:MOST_IN_ONE_EMAIL]]
    if len(news) > MOST_IN_ONE_EMAIL:
        paragraphs.append(f"The console has {len(news) - MOST_IN_ONE_EMAIL:,} more.")
    return "\n\n".join(paragraphs)


def _with_link(news: News) -> str:
    """A task has no request to take the console's address from."""
    has_link = news.page and settings.SSP_PUBLIC_URL
    return f"{news.message}\n{settings.SSP_PUBLIC_URL}{news.page}" if has_link else news.message
