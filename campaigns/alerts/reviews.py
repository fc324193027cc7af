"""Tells operators what awaits them, and owners what was decided. Use the tenant's scope."""

from typing import Any

from django.db import transaction
from django.urls import reverse

from campaigns.alerts.telling import News, tell
from campaigns.models import Ad, AdUnit, App, Tenant

REVIEWED: dict[Any, str] = {Ad: "campaign__budget", App: "publisher", AdUnit: "app"}  # each with its way to its owner


def tell_of_reviews(tenant: Tenant) -> None:
    news: list[News] = []
    with transaction.atomic():
        for model, owner in REVIEWED.items():
            untold = model.objects.filter(is_review_told=False).select_related(owner).order_by("id")
            records = list(untold.select_for_update(of=["self"], no_key=True, skip_locked=True))
            news += map(_news_of, records)
            # Past the manager that announces changes, since serving does not care.
            model._base_manager.filter(pk__in=[record.pk for record in records]).update(is_review_told=True)
    tell(tenant, news)


def _news_of(record: Ad | App | AdUnit) -> News:
    what = f"{record._meta.verbose_name} “{record}”"
    if record.review == record.Review.PENDING:
        return News(f"the {what} awaits approval", f"The {what} awaits your approval.", reverse("review-queue"))
    app = record.app if isinstance(record, AdUnit) else record
    return News(
        subject=f"your {what} was {record.review}",
        message=f"Your {what} was {record.review}. {record.review_note}".strip(),
        page=reverse(f"admin:campaigns_{record._meta.model_name}_change", args=[record.pk]),
        advertiser_id=record.campaign.budget.advertiser_id if isinstance(record, Ad) else None,
        publisher_id=app.publisher_id if isinstance(app, App) else None,
        is_for_operators=False,
    )
