import logging

from django.core.mail import send_mass_mail
from django.db.models import Q

from campaigns.models import Alert, Member, Role, Tenant

logger = logging.getLogger(__name__)


def raise_alert(tenant: Tenant, topic: str, subject: str, message: str, advertiser_id: int | None = None) -> None:
    """It shows on the dashboard, and is emailed. A topic that has been raised before is left alone."""
    alert, is_new = Alert.objects.get_or_create(
        topic=topic, defaults={"message": message, "advertiser_id": advertiser_id}
    )
    if not is_new:
        return
    is_concerned = Q(role=Role.OPERATOR) | Q(role=Role.ADVERTISER, advertiser=advertiser_id)
    members = Member.objects.filter(is_concerned, user__is_active=True).exclude(user__email="")
    addresses = members.values_list("user__email", flat=True)
    try:
        send_mass_mail([(f"{tenant}: {subject}", message, None, [address]) for address in addresses])
    except OSError as error:
        logger.error("Could not email alert %s: %s", alert.pk, error)
