"""Celery's tasks. Queued messages name them, so they must keep their names."""

from datetime import timedelta

from celery import shared_task
from django.db.models import QuerySet
from django.utils import timezone

from campaigns.alerts.credit_limits import warn_of_credit_limits
from campaigns.alerts.invalid_traffic import LATELY, warn_of_invalid_traffic
from campaigns.alerts.reviews import REVIEWED, tell_of_reviews
from campaigns.alerts.spent_budgets import lately_refused, warn_of_spent_budgets
from campaigns.finance.closing import close_through, month_due_to_close
from campaigns.finance.months import is_closed
from campaigns.models import Advertiser, InvalidTraffic, Publisher, SavedView, Tenant
from campaigns.models.audit import acting_as
from campaigns.models.kept_uploads import forget_old_uploads
from campaigns.reports.emails import send_due_views
from campaigns.tenancy import across_tenants, isolated


@shared_task
def raise_alerts() -> None:
    now = timezone.now()
    with across_tenants():  # one look at everyone, since most tenants need nothing
        with_limits = _tenants_of(Advertiser.objects.exclude(credit_limit=None))
        with_invalid_traffic = _tenants_of(InvalidTraffic.objects.filter(hour__gt=now - LATELY))
        with_spent_budgets = _tenants_of(lately_refused(now))
        with_reviews = {each for model in REVIEWED for each in _tenants_of(model.objects.filter(is_review_told=False))}
    for tenant in with_reviews:
        with isolated(tenant.pk, "tell of the reviews of"):
            tell_of_reviews(tenant)
    for tenant in with_spent_budgets:
        with isolated(tenant.pk, "check the budgets of"):
            warn_of_spent_budgets(tenant, now)
    for tenant in with_limits:
        with isolated(tenant.pk, "check the credit limits of"):
            warn_of_credit_limits(tenant)
    for tenant in with_invalid_traffic:
        with isolated(tenant.pk, "check the invalid traffic of"):
            warn_of_invalid_traffic(tenant, now)


@shared_task
def close_months() -> None:
    """A sandbox may go back to any month, so only its operators close one."""
    with across_tenants():
        tenants = _tenants_of(Publisher.objects.filter(tenant__sandbox=False))
    for tenant in tenants:
        with isolated(tenant.pk, "close a month of"), acting_as("The monthly closing"):
            month = month_due_to_close(tenant)
            if not is_closed(month):
                close_through(tenant, month)


@shared_task
def forget_uploads() -> None:
    forget_old_uploads()


@shared_task
def email_reports() -> None:
    now = timezone.now()
    latest_day_anywhere = (now + timedelta(days=1)).date()
    with across_tenants():
        tenants = _tenants_of(SavedView.objects.filter(next_email_on__lte=latest_day_anywhere))
    for tenant in tenants:
        with isolated(tenant.pk, "email the reports of"):
            send_due_views(tenant, now)


def _tenants_of(records: QuerySet) -> list[Tenant]:
    return list(Tenant.objects.filter(pk__in=records.values("tenant")))
