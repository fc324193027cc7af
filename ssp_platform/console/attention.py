"""What needs a person's attention, each with where to act on it. Use the tenant's scope."""

from collections.abc import Iterator
from datetime import timedelta
from typing import NamedTuple

from django.db.models import Exists, OuterRef
from django.urls import reverse
from django.utils import timezone

from allocation.models import Run
from campaigns.access.console import Seat
from campaigns.access.visibility import visible
from campaigns.models import Ad, AdUnit, Alert, App, Campaign, Exchange, PendingChange, UnknownAdUnit
from campaigns.models.targeting_warnings import flagged_campaigns

ALERTS_SHOWN_FOR = timedelta(days=1)
MOST_ALERTS = 5
MOST_FLAGGED = 5
UNKNOWN_TAGS_SHOWN_FOR = timedelta(days=1)


class Item(NamedTuple):
    text: str
    url: str = ""


def recent_alerts(seat: Seat) -> Iterator[Item]:
    alerts = visible(seat.grant, Alert.objects.filter(created_at__gt=timezone.now() - ALERTS_SHOWN_FOR))
    shown = list(alerts[:MOST_ALERTS])
    yield from (Item(alert.message, alert.page) for alert in shown)
    if len(shown) == MOST_ALERTS and (more := alerts.count() - MOST_ALERTS):
        yield Item(f"{_counted(more, 'more alert')} in the last day.", _list_of("alert"))


def doubtful_targeting(seat: Seat) -> Iterator[Item]:
    flagged = flagged_campaigns(visible(seat.grant, Campaign.objects.filter(status=Campaign.Status.ACTIVE)))
    for campaign in Campaign.objects.filter(pk__in=sorted(flagged)[-MOST_FLAGGED:]):
        url = reverse("admin:campaigns_campaign_change", args=[campaign.pk])
        yield Item(f"{campaign}. {flagged[campaign.pk][0]}", url)
    if len(flagged) > MOST_FLAGGED:
        yield Item(f"Targeting that can never match is in {_counted(len(flagged) - MOST_FLAGGED, 'more campaign')}.")


def for_operators(seat: Seat) -> list[Item]:
    return [*_faults(), *_awaiting_review(), *recent_alerts(seat), *doubtful_targeting(seat), *_gaps_in_setup()]


def _faults() -> Iterator[Item]:
    if PendingChange.objects.exists():
        yield Item("A saved change has not reached Redis yet; it is tried again every second.")
    run = Run.objects.first()
    if run and run.status == Run.Status.FAILED:
        url = reverse("admin:allocation_run_change", args=[run.pk])
        yield Item(f"The optimizer's last run failed, so the plan before it still serves. {run.error}", url)


def _awaiting_review() -> Iterator[Item]:
    for model in (Ad, App, AdUnit):
        if count := model.objects.filter(review=model.Review.PENDING).count():
            yield Item(f"{_counted(count, str(model._meta.verbose_name))} to review.", reverse("review-queue"))


def _gaps_in_setup() -> Iterator[Item]:
    for exchange in Exchange.objects.filter(paused=False, gvl_vendor_id=None).exclude(bidder_url=""):
        url = reverse("admin:campaigns_exchange_change", args=[exchange.pk])
        yield Item(f"{exchange} has no TCF vendor id, so it gets no ids in the EEA or the UK.", url)
    added = AdUnit.objects.filter(app=OuterRef("app"), tag=OuterRef("tag"))
    unknown = UnknownAdUnit.objects.filter(~Exists(added), last_seen__gt=timezone.now() - UNKNOWN_TAGS_SHOWN_FOR)
    if count := unknown.count():
        yield Item(f"Apps ask for {_counted(count, 'ad unit')} that you have not added.", _list_of("adunit"))


def _counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'s' * (count != 1)}"


def _list_of(model: str) -> str:
    return reverse(f"admin:campaigns_{model}_changelist")
