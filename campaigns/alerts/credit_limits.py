from campaigns.alerts.telling import raise_alert
from campaigns.models import Advertiser, Tenant
from campaigns.models.debts import is_near_limit, with_debt
from campaigns.units.money import display_micros


def warn_of_credit_limits(tenant: Tenant) -> None:
    """A payment or a new limit makes a new topic, so an advertiser is warned each time that it comes near."""
    for advertiser in with_debt(Advertiser.objects.exclude(credit_limit=None)):
        limit = advertiser.credit_limit
        if not is_near_limit(advertiser.owed, limit, advertiser.settled):
            continue
        left = display_micros(max(limit - int(advertiser.owed), 0))
        message = (
            f"{advertiser} has {left} {tenant.currency} left before its credit limit of {display_micros(limit)}. "
            "Its ads stop there, until a payment is recorded."
        )
        topic = f"credit:{advertiser.pk}:{limit + advertiser.settled}"
        raise_alert(tenant, topic, f"{advertiser} is near its credit limit", message, advertiser.pk)
