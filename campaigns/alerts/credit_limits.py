from typing import Any

from campaigns.alerts.telling import raise_alert
from campaigns.models import Advertiser, Alert, Tenant
from campaigns.models.debts import is_near_limit, with_debt
from campaigns.units.money import display_micros


def tenants_to_warn() -> set[int]:
    """Use it across tenants."""
    near = {(advertiser.tenant_id, _topic(advertiser)) for advertiser in _near_their_limits()}
    raised = Alert.objects.filter(topic__in=[topic for _, topic in near]).values_list("tenant", "topic")
    return {tenant_id for tenant_id, _ in near.difference(raised)}


def warn_of_credit_limits(tenant: Tenant) -> None:
    for advertiser in _near_their_limits():
        limit = advertiser.credit_limit
        left = display_micros(max(limit - int(advertiser.owed), 0))
        message = (
            f"{advertiser} has {left} {tenant.currency} left before its credit limit of {display_micros(limit)}. "
            "Its ads stop there, until a payment is recorded."
        )
        raise_alert(tenant, _topic(advertiser), f"{advertiser} is near its credit limit", message, advertiser.pk)


def _near_their_limits() -> list[Any]:
    limited = with_debt(Advertiser.objects.exclude(credit_limit=None))
    return [each for each in limited if is_near_limit(each.owed, each.credit_limit, each.settled)]


def _topic(advertiser: Any) -> str:
    """A payment or a new limit makes a new topic, so an advertiser is warned each time that it comes near."""
    return f"credit:{advertiser.pk}:{advertiser.credit_limit + advertiser.settled}"
