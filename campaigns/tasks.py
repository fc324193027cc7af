"""Celery's tasks. Queued messages name them, so they must keep their names."""

from celery import shared_task
from django.db.models import Max, Min, QuerySet
from django.utils import timezone

from campaigns.alerts.credit_limits import tenants_to_warn, warn_of_credit_limits
from campaigns.alerts.invalid_traffic import LATELY, warn_of_invalid_traffic
from campaigns.alerts.reviews import REVIEWED, tell_of_reviews
from campaigns.alerts.spent_budgets import refused_and_untold, warn_of_spent_budgets
from campaigns.finance.closing import close_through, month_due_to_close
from campaigns.models import ClosedMonth, InvalidTraffic, Publisher, SavedView, Tenant
from campaigns.models.audit import acting_as
from campaigns.models.kept_uploads import forget_old_uploads
from campaigns.reports.emails import email_day, send_due_views
from campaigns.tenancy import across_tenants, isolated


@shared_task
def raise_alerts() -> None:
    now = timezone.now()
    with across_tenants():  # one look at everyone, since most tenants need nothing
        with_limits = list(Tenant.objects.filter(pk__in=tenants_to_warn()))
        with_invalid_traffic = _tenants_of(InvalidTraffic.objects.filter(hour__gt=now - LATELY))
        with_spent_budgets = _tenants_of(refused_and_untold(now))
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
        last_closed = dict(ClosedMonth.objects.order_by().values_list("tenant").annotate(Max("month")))
    for tenant in tenants:
        with isolated(tenant.pk, "close a month of"), acting_as("The monthly closing"):
            month = month_due_to_close(tenant)
            if tenant.pk not in last_closed or last_closed[tenant.pk] < month:
                close_through(tenant, month)


@shared_task
def forget_uploads() -> None:
    forget_old_uploads()


@shared_task
def email_reports() -> None:
    now = timezone.now()
    with across_tenants():
        emailed = SavedView.objects.exclude(next_email_on=None)
        next_email_on = dict(emailed.order_by().values_list("tenant").annotate(Min("next_email_on")))
    for tenant in Tenant.objects.filter(pk__in=next_email_on):
        with isolated(tenant.pk, "email the reports of"):
            if next_email_on[tenant.pk] <= email_day(tenant, now):
                send_due_views(tenant, now)


def _tenants_of(records: QuerySet) -> list[Tenant]:
    return list(Tenant.objects.filter(pk__in=records.values("tenant")))
